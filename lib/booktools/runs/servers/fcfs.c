/* The waits of a first-come, first-served queue with several servers. A lost customer's is -1.

   `places` is the number who can wait, or -1 for no limit. `free_at` has a zero for each server and
   is kept as a binary heap. `starts` has a zero for each place, and is a ring of the latest times
   at which service starts. */
void waits(long customers, const double *gap, const double *service, long servers, long places,
           double *free_at, double *starts, double *wait)
{
    double now = 0, last_departure = 0;
    long admitted = 0;
    for (long i = 0; i < customers; i++) {
        now += gap[i];
        if (now > last_departure) {
            /* Restart the clock when the queue is empty, so that very short times keep their digits. */
            for (long j = 0; j < servers; j++) free_at[j] = 0;
            now = last_departure = admitted = 0;
        }
        double start = free_at[0] > now ? free_at[0] : now;
        if (start > now && places >= 0
            && (places == 0 || (admitted >= places && starts[admitted % places] > now))) {
            wait[i] = -1;
            continue;
        }
        if (places > 0) starts[admitted++ % places] = start;
        wait[i] = start - now;

        double departure = start + service[i];
        if (departure > last_departure) last_departure = departure;
        long parent = 0;
        for (long child = 1; child < servers; parent = child, child = 2 * child + 1) {
            child += child + 1 < servers && free_at[child + 1] < free_at[child];
            if (free_at[child] >= departure) break;
            free_at[parent] = free_at[child];
        }
        free_at[parent] = departure;
    }
}
