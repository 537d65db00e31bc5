"""Small movies whose every frame shows its own number, in bars of black and white."""

import subprocess

import numpy as np

from plugin_host.base.timecode import FRAME_RATES
from tests.support import program

BITS, WIDTH, HEIGHT = 16, 256, 144
CODECS = {
    "h264": ("-c:v", "libx264", "-preset", "veryfast", "-pix_fmt", "yuv420p"),
    "prores": ("-c:v", "prores", "-profile:v", "0", "-pix_fmt", "yuv422p10le"),
    "dnxhd": ("-c:v", "dnxhd", "-profile:v", "dnxhr_lb", "-pix_fmt", "yuv422p"),
}


def write_movie(path, rate, frames, timecode=None, codec="h264", sound=None):
    bars = (np.arange(frames)[:, None] >> np.arange(BITS) & 1).astype(np.uint8) * 255
    command = [program("ffmpeg"), "-v", "error", "-f", "rawvideo", "-pix_fmt", "gray"]
    command += ["-s", f"{BITS}x1", "-r", str(FRAME_RATES[rate].fps), "-i", "-"]
    command += ["-i", sound, "-c:a", "pcm_s24le"] if sound else []
    command += ["-vf", f"scale={WIDTH}:{HEIGHT}:flags=neighbor,setsar=1", *CODECS[codec]]
    command += ["-timecode", timecode] if timecode else []
    subprocess.run([*command, path], input=bars.tobytes(), check=True)
    return path


def frame_numbers(path):
    command = ["ffmpeg", "-v", "error", "-i", path, "-vf", f"scale={BITS}:1:flags=neighbor"]
    command += ["-f", "rawvideo", "-pix_fmt", "gray", "-"]
    bars = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.uint8)
    return (bars.reshape(-1, BITS) > 127) @ (1 << np.arange(BITS))
