"""Video files through the real ffmpeg: what a restored one keeps."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np

from harness import UNCHANGED, Array

SOURCE = ["-f", "lavfi", "-i", "testsrc2=size=96x64:rate=30000/1001:duration=0.5,gblur=sigma=2"]
KEPT = ("codec_name", "width", "height", "pix_fmt", "color_range", "color_space", "color_transfer", "color_primaries",
        "sample_aspect_ratio", "field_order", "time_base", "nb_frames", "side_data_list")


class VideoTests(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_program(self, *command: str, data: bytes = b"") -> bytes:
        result = subprocess.run(command, cwd=self.folder, input=data, capture_output=True)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def ffmpeg(self, *arguments: str) -> bytes:
        return self.run_program("ffmpeg", "-v", "error", "-y", *arguments)

    def probe(self, name: str, *what: str) -> Any:
        return json.loads(self.run_program("ffprobe", "-v", "error", "-of", "json", *what, f"file:{name}"))

    def frames(self, name: str) -> Array:
        shown = self.ffmpeg("-i", f"file:{name}", "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
        return np.frombuffer(shown, np.uint8).astype(float)

    def test_audio_timestamps_rotation_and_colour_tags_are_kept(self) -> None:
        name = "-clip: it's one.mp4"
        tags = ["-color_primaries", "bt2020", "-color_trc", "arib-std-b67", "-colorspace", "bt2020nc", "-color_range", "tv"]
        self.ffmpeg(*SOURCE, "-f", "lavfi", "-i", "sine=duration=0.5", "-vf", "select='not(between(n,4,8))',setsar=4/3",
                    "-fps_mode", "vfr", "-pix_fmt", "yuv420p10le", *tags, "-metadata", "title=a \"b\"", "level.mp4")
        if b"-display_rotation" in self.ffmpeg("-h", "long"):
            self.ffmpeg("-display_rotation", "90", "-i", "level.mp4", "-c", "copy", f"file:{name}")
        else:
            self.ffmpeg("-i", "level.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", f"file:{name}")
        self.run_program("apnp", "restore", f"./{name}", "-o", "sharp.mp4", *UNCHANGED)

        def facts(file: str) -> Any:
            whole = self.probe(file, "-show_streams", "-show_format")
            times = [frame["pts"] for frame in self.probe(file, "-select_streams", "v", "-show_frames")["frames"]]
            streams = [{key: stream.get(key) for key in KEPT} for stream in whole["streams"]]
            return streams, times, whole["format"]["tags"]["title"], self.ffmpeg("-i", f"file:{file}", "-vn", "-f", "md5", "-")

        self.assertEqual(facts(name)[0][0]["side_data_list"][0]["rotation"], 90)
        self.assertEqual(facts("sharp.mp4"), facts(name))
        self.assertLess(np.abs(self.frames("sharp.mp4") - self.frames(name)).mean(), 3)
        self.assertEqual(len(list(self.folder.iterdir())), 3, "nothing is left behind")

    def test_every_pixel_format_comes_through_as_it_looked(self) -> None:
        for pixels in "gray", "gray10le", "gray16le", "rgb24", "rgb48le", "yuv422p", "yuv444p", "yuv422p10le", "yuv444p10le":
            with self.subTest(pixels):
                self.ffmpeg(*SOURCE, "-frames:v", "2", "-pix_fmt", pixels, "-c:v", "rawvideo", "in.nut")
                self.run_program("apnp", "restore", "in.nut", "-o", "out.mkv", *UNCHANGED)
                self.assertLess(np.abs(self.frames("out.mkv") - self.frames("in.nut")).mean(), 1)

    def test_stream_reads_and_writes_the_y4m_of_ffmpeg(self) -> None:
        flags = {"yuv420p": "-vf setfield=tff", "yuv422p10le": "", "yuv444p": "-color_range pc"}
        for pixels, more in flags.items():
            with self.subTest(pixels):
                self.ffmpeg(*SOURCE, "-frames:v", "3", "-pix_fmt", pixels, *more.split(), "-strict", "-1", "in.y4m")
                source = (self.folder / "in.y4m").read_bytes()
                result = self.run_program("apnp", "stream", *UNCHANGED, data=source)
                (self.folder / "out.y4m").write_bytes(result)
                self.assertEqual(result.split(b"\n")[0], source.split(b"\n")[0])
                self.assertLess(np.abs(self.frames("out.y4m") - self.frames("in.y4m")).mean(), 1)

    def test_a_file_that_is_no_video_is_refused_and_leaves_nothing(self) -> None:
        (self.folder / "a.mp4").write_text("not a video")
        result = subprocess.run(["apnp", "restore", "a.mp4", "-o", "b.mp4"], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual((result.returncode, [path.name for path in self.folder.iterdir()]), (2, ["a.mp4"]))
        self.assertIn("a.mp4: ffprobe cannot read it", result.stderr)
