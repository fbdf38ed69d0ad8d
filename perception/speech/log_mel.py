"""Whisper's input: a log-mel spectrogram (Radford et al., 2022)."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hardware.audio.sound import SAMPLE_RATE, Sound

FRAME_RATE = 100  # Hz
_WINDOW = 400  # samples
_DYNAMIC_RANGE = 8.0  # decades of power below the peak
_MIN_POWER = 1e-10  # keeps the logarithm finite
# Slaney's mel scale is linear up to a knee, and logarithmic above it.
_KNEE = 1000.0  # Hz
_KNEE_MEL = 15.0  # mel
_LOG_STEP = np.log(6.4) / 27  # of the frequency, for each mel above the knee


def log_mel(sound: Sound, bands: int, frames: int) -> NDArray[np.float32]:
    """An array of `bands` by `frames`. The sound is cut to that length, or padded with silence."""
    hop = SAMPLE_RATE // FRAME_RATE
    sound = np.pad(sound[: frames * hop], (0, _WINDOW))
    windows = sliding_window_view(np.pad(sound, (_WINDOW // 2, 0), "reflect"), _WINDOW)[::hop][:frames]
    power = np.abs(np.fft.rfft(windows * np.hanning(_WINDOW + 1)[:-1])) ** 2
    levels = np.full((bands, frames), np.log10(_MIN_POWER))
    levels[:, : len(windows)] = np.log10(np.maximum(_filters(bands) @ power.T, _MIN_POWER))
    return np.asarray((np.maximum(levels, levels.max() - _DYNAMIC_RANGE) + 4) / 4, np.float32)


@cache
def _filters(bands: int) -> NDArray[np.float64]:
    """Triangles of equal area, evenly spaced in mel."""
    mels = np.linspace(0, _KNEE_MEL + np.log(SAMPLE_RATE / 2 / _KNEE) / _LOG_STEP, bands + 2)
    corners = _KNEE * np.where(mels < _KNEE_MEL, mels / _KNEE_MEL, np.exp(_LOG_STEP * (mels - _KNEE_MEL)))[:, None]
    low, peak, high = corners[:-2], corners[1:-1], corners[2:]
    frequencies = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    triangles = np.minimum((frequencies - low) / (peak - low), (high - frequencies) / (high - peak))
    return np.asarray(np.maximum(triangles, 0) * 2 / (high - low), np.float64)
