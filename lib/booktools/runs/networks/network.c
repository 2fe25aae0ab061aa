/* An open network of first-come, first-served stations with gamma times and Markov routing.

   Arrivals at stations are taken in order of time. Under first come, first served, that fixes a
   customer's departure as soon as the customer arrives, so a visit costs one event. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static uint64_t state;

/* Steele, Lea and Flood's SplitMix64, as a number strictly between 0 and 1. */
static double uniform(void)
{
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return (((z ^ z >> 31) >> 12) + 0.5) * 0x1p-52;
}

/* Marsaglia's polar method. */
static double normal(void)
{
    double x, y, square;
    do {
        x = 2 * uniform() - 1, y = 2 * uniform() - 1;
        square = x * x + y * y;
    } while (square >= 1);
    return x * sqrt(-2 * log(square) / square);
}

/* Marsaglia and Tsang's gamma variate of scale 1. */
static double standard_gamma(double shape)
{
    if (shape == 1) return -log(uniform());
    if (shape < 1) return standard_gamma(shape + 1) * pow(uniform(), 1 / shape);
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = normal(), v = 1 + c * x, u = uniform();
        if (v <= 0) continue;
        v = v * v * v;
        if (u < 1 - 0.0331 * x * x * x * x || log(u) < x * x / 2 + d * (1 - v + log(v)))
            return d * v;
    }
}

static double draw(double rate, double scv)
{
    return (scv > 0 ? scv * standard_gamma(1 / scv) : 1) / rate;
}

/* An arrival at a station. One from outside has no customer's number yet. */
typedef struct { double time; int station, customer; } Event;
enum { OUTSIDE = -1 };

static void push(Event *heap, long *size, Event event)
{
    long child = (*size)++;
    for (; child && heap[(child - 1) / 2].time > event.time; child = (child - 1) / 2)
        heap[child] = heap[(child - 1) / 2];
    heap[child] = event;
}

static Event pop(Event *heap, long *size)
{
    Event first = heap[0], last = heap[--*size];
    long parent = 0;
    for (long child = 1; child < *size; parent = child, child = 2 * child + 1) {
        child += child + 1 < *size && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= last.time) break;
        heap[parent] = heap[child];
    }
    heap[parent] = last;
    return first;
}

/* Fill `residence` with each customer's time in the network, in order of entry.

   Arrivals go on until the last of these customers has left. `free_at` has a row of `width` for
   each station, with 0 for each server and infinity after that. `waited` and `visits` start at 0,
   and gather each station's totals for the customers from number `warm_up` on. */
void simulate(long stations, long width, long customers, long warm_up, uint64_t seed,
              const double *arrival_rate, const double *arrival_scv, const double *service_rate,
              const double *service_scv, const double *routing, double *free_at,
              double *residence, double *waited, double *visits)
{
    long size = 0, capacity = 2 * stations, entered = 0, left = 0;
    Event *heap = malloc(capacity * sizeof(Event));
    state = seed;
    for (int i = 0; i < stations; i++)
        if (arrival_rate[i] > 0)
            push(heap, &size, (Event){draw(arrival_rate[i], arrival_scv[i]), i, OUTSIDE});

    while (left < customers) {
        if (size == capacity) heap = realloc(heap, (capacity *= 2) * sizeof(Event));
        Event event = pop(heap, &size);
        int i = event.station, customer = event.customer;
        if (customer == OUTSIDE) {
            double next = event.time + draw(arrival_rate[i], arrival_scv[i]);
            push(heap, &size, (Event){next, i, OUTSIDE});
            customer = entered++;
            if (customer < customers) residence[customer] = -event.time;
        }

        double *server = free_at + i * width;
        for (double *other = server + 1; other < free_at + (i + 1) * width; other++)
            if (*other < *server) server = other;
        double start = *server > event.time ? *server : event.time;
        *server = start + draw(service_rate[i], service_scv[i]);
        if (customer >= warm_up && customer < customers) waited[i] += start - event.time, visits[i]++;

        int j = 0;
        for (double u = uniform(); j < stations && (u -= routing[i * stations + j]) > 0;) j++;
        if (j < stations) push(heap, &size, (Event){*server, j, customer});
        else if (customer < customers) residence[customer] += *server, left++;
    }
    free(heap);
}
