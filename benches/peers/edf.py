"""Loading EDF against MNE."""

from functools import partial
from pathlib import Path

import mne
import numpy as np

from .document import Ratio, Section, duration, table
from .harness import Array, ours, scratch
from .isolated import measure

CHANNELS = 64
RATE = 256


def write(folder: Path, seconds: int) -> Path:
    """Noise, in records of one second."""
    fields = [(80, ""), (8, "uV"), (8, -3000), (8, 3000), (8, -32768), (8, 32767)]
    fields += [(80, ""), (8, RATE), (32, "")]
    header = f"{'0':168}01.01.2000.00.00{256 * (CHANNELS + 1):<52}{seconds:<8}{1:<8}{CHANNELS:<4}"
    header += "".join(f"E{channel:<15}" for channel in range(CHANNELS))
    header += "".join(f"{value!s:{width}}" * CHANNELS for width, value in fields)
    values = np.random.default_rng(0).integers(-9000, 9000, seconds * CHANNELS * RATE, dtype="<i2")
    (folder / "recording.edf").write_bytes(header.encode() + values.tobytes())
    return folder / "recording.edf"


def load(path: Path) -> Array:
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    return np.asarray(raw.get_data(start=raw.n_times - 1000))


def run() -> Section:
    tiny = partial(load, write(scratch("edf-tiny"), 4))
    rows, times = [], []
    for minutes in (6, 60):
        folder = scratch("edf")
        peer = measure(partial(load, write(folder, 60 * minutes)), tiny)
        own = ours("edf", folder)
        assert np.allclose(np.load(folder / "end.npy"), peer.answer, rtol=1e-9, atol=1e-15)
        decoded = 8 * CHANNELS * RATE * 60 * minutes / 1e6
        times.append(own["seconds"])
        ratio = Ratio(f"{minutes} minutes", peer.seconds / own["seconds"])
        timing = [duration(peer.seconds), duration(own["seconds"]), ratio]
        memory = [
            f"{used / decoded:.2f}x" for used in (peer.megabytes - peer.imported, own["megabytes"])
        ]
        rows.append([f"{minutes} min, {decoded:.0f} MB decoded", *timing, *memory])
    text = f"""
Simulated noise on {CHANNELS} channels at {RATE} Hz, read from the system's file cache into 64-bit floats. Memory
is the peak as a multiple of the decoded array: MNE's without its imports, ours of the whole process.

{table(["recording", "MNE", "ours", "faster", "MNE's memory", "our memory"], rows)}

Ten times the length takes us \
{times[1] / times[0]:.1f} times as long.
"""
    return Section("Reading EDF", text, [], ["mne"])
