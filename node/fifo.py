"""A bounded queue of entries of one size, in one buffer that is allocated once."""


class Fifo:
    def __init__(self, entry_bytes: int, capacity: int) -> None:
        self.entry_bytes = entry_bytes
        self.capacity = capacity
        self.count = 0
        self._buffer = memoryview(bytearray(entry_bytes * capacity))
        self._head = 0

    def put(self, entries: bytes, keep_free: int = 0) -> int:
        """Append as many whole entries as fit, and return how many did."""
        size, buffer = self.entry_bytes, self._buffer
        taken = max(0, min(len(entries) // size, self.capacity - keep_free - self.count))
        start = (self._head + self.count) % self.capacity * size
        before_end = min(taken * size, len(buffer) - start)
        buffer[start : start + before_end] = entries[:before_end]
        buffer[: taken * size - before_end] = entries[before_end : taken * size]
        self.count += taken
        return taken

    def peek(self, count: int) -> bytes:
        """The oldest `count` entries."""
        start, length = self._head * self.entry_bytes, count * self.entry_bytes
        entries = bytes(self._buffer[start : start + length])
        return entries + bytes(self._buffer[: length - len(entries)])

    def drop(self, count: int) -> None:
        """Forget the oldest `count` entries."""
        self._head = (self._head + count) % self.capacity
        self.count -= count
