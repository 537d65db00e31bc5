"""MIDI Time Code as a DAW sends it, built from the specification's byte layout."""

RATE_BITS = {"23.976": 0, "24": 0, "25": 1, "29.97df": 2, "29.97": 3, "30": 3}


def fields(frame, fps):
    """Hours with the rate's bits, minutes, seconds and frames, for a count of picture frames."""
    if fps == "29.97df":
        tens, rest = divmod(frame, 17_982)
        frame += 18 * tens + 2 * max((rest - 2) // 1798, 0)
    seconds, frames = divmod(frame, (24, 25, 30, 30)[RATE_BITS[fps]])
    return RATE_BITS[fps] << 5 | seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frames


def frames_a_second(fps):
    return {"23.976": 24 / 1.001, "29.97": 30 / 1.001, "29.97df": 30 / 1.001}.get(fps) or int(fps)


def full_frame(frame, fps):
    return bytes([0xF0, 0x7F, 0x7F, 0x01, 0x01, *fields(frame, fps), 0xF7])


def quarter_frames(first_frame, fps, seconds):
    """Each message, with its time from the first."""
    for index in range(round(seconds * frames_a_second(fps) * 4)):
        piece = index % 8
        value = fields(first_frame + index // 8 * 2, fps)[3 - piece // 2]
        nibble = value >> 4 if piece % 2 else value & 0x0F
        yield index / 4 / frames_a_second(fps), bytes([0xF1, piece << 4 | nibble])
