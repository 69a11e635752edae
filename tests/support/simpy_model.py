"""The baseline for both engines: SimPy, with a process and a queue for each mote."""

import simpy


def run_simpy(plan, cycles):
    """Every mote reports each cycle through its first candidate. Returns the report hops."""
    world, cycle_s = simpy.Environment(), plan.scenario.traffic.cycle_s
    queues = [simpy.Store(world) for _ in plan.all_motes]
    energy_j, hops = [0.0] * len(queues), [0]

    def relay(mote):
        send_j = 128 * plan.tariff.level_j_per_bit[mote.levels[0]]
        while True:
            report = yield queues[mote.id].get()
            yield world.timeout(0.001)
            energy_j[mote.id] += send_j
            hops[0] += 1
            if mote.candidates[0]:
                queues[mote.candidates[0]].put(report)

    def sense():
        while True:
            for mote in plan.motes:
                queues[mote.id].put((mote.id, world.now))
            yield world.timeout(cycle_s)

    for mote in plan.motes:
        world.process(relay(mote))
    world.process(sense())
    world.run(until=cycles * cycle_s)
    return hops[0]
