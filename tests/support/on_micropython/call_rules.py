"""Makes the calls listed in a JSON file with the heap locked, and prints their results."""

import json
import sys

import micropython

from node import rules

# A call with * allocates, so each number of arguments is spelt out.
CALLERS = {
    count: eval("lambda f, a: f(" + ", ".join(f"a[{k}]" for k in range(count)) + ")")
    for count in range(1, 13)
}


def without_heap(function, arguments):
    caller = CALLERS[len(arguments)]
    micropython.heap_lock()
    try:
        return caller(function, arguments)
    except MemoryError:
        return "allocates"
    finally:
        micropython.heap_unlock()


with open(sys.argv[-1]) as file:  # noqa: PTH123
    calls = json.load(file)
results = [without_heap(getattr(rules, name), arguments) for name, arguments in calls]
print(json.dumps({"results": results, "past_31_bits": without_heap(lambda n: n + n, [1 << 29])}))
