# The experiment of Skianis and Sarakis (2006), section 5, for ns-2.
#
#   ns dumbbell.tcl NAME VALUE ...      with every field of scenario.Run
#
# Output: after the warm-up, one line from ns-2's queue monitor at each change of the bottleneck
# queue, and then one line that starts with "end" and holds the counters.

array set opt $argv
set hosts 100
set bits_per_second 50e6
set mean_packets 30
set nominal_bytes 1500
set unlimited 1000000

remove-all-packet-headers
add-packet-header IP TCP Flags
set ns [new Simulator]
$ns use-scheduler Map
# Routes are set by hand below: computing them for all pairs of nodes takes seconds.
$ns rtproto Manual

Agent/TCP set window_ 32
Agent/TCP set packetSize_ $opt(segment_bytes)
Agent/TCP set syn_ $opt(handshake)
Agent/TCP set windowInit_ $opt(initial_window)
Agent/TCP set minrto_ $opt(min_timeout)
Queue set limit_ $unlimited
set sink_class [expr {$opt(delayed_ack) ? "Agent/TCPSink/DelAck" : "Agent/TCPSink"}]

# A seed selects a substream. Each purpose has a stream of its own, so that runs with one seed
# share their topology and their sequence of flows whatever the other settings are.
foreach purpose {delays gaps sizes ends} {
    set rng($purpose) [new RNG]
}
set rng(tcp) $defaultRNG
foreach purpose [array names rng] {
    for {set i 0} {$i < $opt(seed)} {incr i} {
        $rng($purpose) next-substream
    }
}

# The paper gives two-way delays, and ns-2 takes one-way delays.
set left [$ns node]
set right [$ns node]
$ns duplex-link $left $right $bits_per_second 0.0005 DropTail
[$left get-module Manual] add-route-to-adj-node -default $right
[$right get-module Manual] add-route-to-adj-node -default $left
for {set i 0} {$i < $hosts} {incr i} {
    set source($i) [$ns node]
    set destination($i) [$ns node]
    $ns duplex-link $source($i) $left $bits_per_second \
        [expr {[$rng(delays) uniform 0.002 0.010] / 2}] DropTail
    $ns duplex-link $right $destination($i) $bits_per_second \
        [expr {[$rng(delays) uniform 0.010 0.200] / 2}] DropTail
    [$source($i) get-module Manual] add-route-to-adj-node -default $left
    [$left get-module Manual] add-route-to-adj-node $source($i)
    [$destination($i) get-module Manual] add-route-to-adj-node -default $right
    [$right get-module Manual] add-route-to-adj-node $destination($i)
    set idle($source($i)) {}
    set idle($destination($i)) {}
}
# A drop-tail queue with limit K holds K - 1 packets, not counting the one being sent.
if {$opt(buffer) > 0} {
    $ns queue-limit $left $right [expr {$opt(buffer) + $opt(extra_slot)}]
}
set monitor [$ns monitor-queue $left $right ""]

set mean_gap [expr {$mean_packets * $nominal_bytes * 8 / ($opt(load) * $bits_per_second)}]
# Rounding an exponential variable up adds about half a packet to its mean. The second scale
# allows for that, and gives a geometric size whose mean is exactly mean_packets.
set size_scale [expr {$opt(round_up) ? $mean_packets : -1 / log(1 - 1.0 / $mean_packets)}]
set flows 0

set scheduler [$ns set scheduler_]

# What follows runs for every flow. `$object cmd ...` reaches C++ directly, which is several times
# faster than OTcl's usual route.

# A new sender looks up each of its many defaults through the class tree. Once is enough.
Agent/TCP/Reno instproc init-instvar {name} {
    if {[info exists ::default($name)]} {
        $self instvar [list $name value]
        set value $::default($name)
    } else {
        $self next $name
        set ::default($name) [$self set $name]
    }
}

# Building an agent is slow, so finished ones are reused.
proc agent_at {node class} {
    global ns idle address port
    if {[llength $idle($node)]} {
        set idle($node) [lassign $idle($node) agent]
    } else {
        set agent [new $class]
        $ns attach-agent $node $agent
        set address($agent) [$agent set agent_addr_]
        set port($agent) [$agent set agent_port_]
    }
    $agent cmd reset
    return $agent
}

Agent instproc aim {address port} {
    $self instvar dst_addr_ dst_port_
    set dst_addr_ $address
    set dst_port_ $port
}

proc start_flow {} {
    global scheduler rng hosts source destination sink_class size_scale mean_gap
    global address port connection flows
    set from $source([expr {[$rng(ends) cmd next-random] % $hosts}])
    set to $destination([expr {[$rng(ends) cmd next-random] % $hosts}])
    set sender [agent_at $from Agent/TCP/Reno]
    set sink [agent_at $to $sink_class]
    $sender aim $address($sink) $port($sink)
    $sink aim $address($sender) $port($sender)
    set connection($sender) [list $from $to $sink]
    $sender cmd advanceby [expr {int(ceil([exponential $rng(sizes) $size_scale]))}]
    incr flows
    $scheduler cmd at [expr {[$scheduler cmd now] + [exponential $rng(gaps) $mean_gap]}] start_flow
}

proc exponential {rng mean} {
    expr {-$mean * log(([$rng cmd next-random] + 1.0) / 2**31)}
}

# A flow that retransmitted may have stray packets on their way, and some of its state survives a
# reset. Its agents are not reused, so that every flow behaves as it would with new ones.
Agent/TCP/Reno instproc done {} {
    $self instvar nrexmitpack_
    if {$nrexmitpack_ == 0} {
        lassign $::connection($self) from to sink
        lappend ::idle($from) $self
        lappend ::idle($to) $sink
    }
}

proc start_measuring {} {
    global ns monitor flows
    foreach counter {parrivals_ pdrops_ bdepartures_} {
        $monitor set $counter 0
    }
    set flows 0
    puts "start [$monitor set pkts_]"
    $monitor trace stdout
}

proc finish {} {
    global monitor flows
    puts "end version [ns-version] flows $flows arrivals [$monitor set parrivals_]\
        drops [$monitor set pdrops_] bytes_sent [$monitor set bdepartures_]"
    exit 0
}

fconfigure stdout -buffering full -buffersize 65536
$ns at 0 start_flow
$ns at $opt(warm_up) start_measuring
$ns at [expr {$opt(warm_up) + $opt(seconds)}] finish
$ns run
