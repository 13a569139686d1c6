"""Simple signals for the tests of the published methods, and a way to play them to a stage."""

import numpy as np

from fhrmon.stages.streams import FS, BeatLog


def pulses(positions, length, width, heights=1.0):
    """One column with a Gaussian at each position."""
    column = np.zeros(length)
    for position, height in np.broadcast(positions, heights):
        near = np.arange(max(0, int(position - 8 * width)), min(length, int(position + 8 * width)))
        column[near] += height * np.exp(-0.5 * ((near - position) / width) ** 2)
    return column[:, None]


def play(stage, inputs, *outputs):
    """Fill each input stream a second at a time. Return all that came out of each output signal."""
    length = max(len(rows) for stream, rows in inputs.items() if not isinstance(stream, BeatLog))
    pieces = [[] for _ in outputs]
    for start in range(0, length, FS):
        stop = min(start + FS, length)
        for stream, values in inputs.items():
            if isinstance(stream, BeatLog):
                for beat in values:
                    if start <= beat < stop:
                        stream.add(float(beat))
                stream.end = stop
            else:
                stream.append(values[start:stop])
        ends = [max(output.end, 0) for output in outputs]  # A filter begins before zero.
        stage.advance()
        for kept, output, end in zip(pieces, outputs, ends, strict=True):
            kept.append(output.window(end, output.end).copy())
    return [np.concatenate(kept) for kept in pieces]


def beats_of(log):
    return np.array(log.between(-np.inf, np.inf))
