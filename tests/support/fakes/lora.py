"""The low-level calls of micropython-lib's `lora`, which hold one frame and clamp the power."""

import world

_KEYS = ("freq_khz", "sf", "bw", "coding_rate", "preamble_len", "crc_en", "syncword", "tx_ant")
_NEVER = 1 << 60


class _Modem:
    def __init__(self, lora_cfg):
        world.radio = self
        self.is_on, self.crc_errors = True, 0
        self._config = {"sf": 7, "bw": "125", "coding_rate": 5, "preamble_len": 12}
        self._config["output_power"] = 14
        self._hears_from_us, self._end_us, self._arrivals = _NEVER, None, 0
        self._frame = self._packet = None
        self.configure(lora_cfg)

    def configure(self, lora_cfg):
        if self._hears_from_us != _NEVER:
            raise RuntimeError("Receiving")
        assert all(key in _KEYS or key == "output_power" for key in lora_cfg)
        self._command(500)
        self._config.update(lora_cfg)
        world.log["lora"] = self._config

    def get_time_on_air_us(self, frame_bytes):
        """Semtech's formula, with a header and a checksum."""
        config = self._config
        symbol_us = 1000 * 2 ** config["sf"] // int(config["bw"])
        block_bits = 4 * (config["sf"] - 2 * (symbol_us >= 16_000))
        blocks = -(-(8 * frame_bytes - 4 * config["sf"] + 44) // block_bits)
        return int(symbol_us * (config["preamble_len"] + 12.25 + blocks * config["coding_rate"]))

    airtime_us = get_time_on_air_us

    def standby(self):
        self._hears_from_us, self._end_us, self._packet = _NEVER, None, None
        self._command(300)

    def sleep(self):
        self.standby()
        self.is_on, self._frame = False, None

    def start_recv(self, timeout_ms=None, continuous=False):
        assert continuous
        assert timeout_ms is None
        self.standby()
        self._command(1000)
        self._hears_from_us = world.now_us

    def poll_recv(self):
        if self._hears_from_us == _NEVER:
            return False
        packet, self._packet = self._packet, None
        self._command(2000 if packet else 200)
        if packet is None:
            return True
        self._arrivals += 1
        if self._arrivals % world.setup.get("fail_every", _NEVER) == 0:
            self.crc_errors += 1
            world.log["garbled"] += 1
            return True
        return bytearray(packet)

    def prepare_send(self, packet):
        if len(packet) > 255:
            raise ValueError("packet too long")
        self._command(3000)
        self._frame = bytes(packet)

    def start_send(self):
        self._command(200)
        dbm = min(max(self._config["output_power"], self._powers()[0]), self._powers()[1])
        self._end_us = world.transmit(self._frame, dbm)

    def poll_send(self):
        self._command(200)
        if self._end_us is None:
            return False
        if world.now_us < self._end_us or world.setup.get("send_hangs"):
            return True
        self._end_us = None
        return world.now_us // 1000

    def arrive(self, frame, start_us):
        if self._hears_from_us <= start_us:
            self._packet = frame

    def _command(self, takes_us):
        was_on, self.is_on = self.is_on, True
        world.advance(takes_us + (0 if was_on else 3500))


class SX1262(_Modem):
    def __init__(
        self,
        spi,
        cs,
        busy,
        dio1=None,
        dio2_rf_sw=True,
        dio3_tcxo_millivolts=None,
        reset=None,
        lora_cfg=None,
    ):
        if spi.wires + [pin.number for pin in (cs, busy, dio1)] != [9, 10, 11, 8, 13, 14]:
            raise RuntimeError("Invalid initial status (0, 0).")
        assert dio3_tcxo_millivolts is None or isinstance(dio3_tcxo_millivolts, int)
        assert "tx_ant" not in lora_cfg
        super().__init__(lora_cfg)

    def calibrate_image(self):
        if not 863_000 <= self._config["freq_khz"] <= 870_000:
            raise ValueError

    def _powers(self):
        return -9, 22


class SX1276(_Modem):
    def __init__(self, spi, cs, dio0=None, dio1=None, reset=None, lora_cfg=None):
        super().__init__(lora_cfg)

    def _powers(self):
        return (2, 20) if self._config.get("tx_ant") == "PA_BOOST" else (-4, 15)
