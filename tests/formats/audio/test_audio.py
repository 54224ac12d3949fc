import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import ritornello as rt
from benchmarks.synthesis import RATE, sing, write_wav
from ritornello.formats import audio
from ritornello.formats.audio import decoding
from ritornello.formats.audio.transcription import transcribe

PITCHES = np.array([60, 62, 64, 60, 60, 62, 64, 60, 64, 65, 67, 64, 65, 67])
QUARTERS = np.array([1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 2])

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the program ffmpeg")


@pytest.fixture(scope="module")
def sound():
    return sing(PITCHES + 0.3, 0.45 * QUARTERS, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("name", "rate", "subtype", "gains"),
    [
        ("a.wav", 8_000, "PCM_U8", [1]),
        ("quiet.wav", 48_000, "FLOAT", [0.005]),
        ("opposed.wav", 16_000, "PCM_24", [1, -1]),
        ("right.flac", 44_100, None, [0, 1]),
        ("a.ogg", 22_050, None, [1]),
        ("a.mp3", 44_100, None, [1, 1]),
    ],
)
def test_each_format_is_transcribed(tmp_path, sound, name, rate, subtype, gains):
    soundfile.write(tmp_path / name, np.outer(soxr.resample(sound, RATE, rate), gains), rate, subtype)
    piece = rt.read(tmp_path / name)
    assert piece.pitch.tolist() == PITCHES.tolist()
    assert (piece.duration / piece.duration[0]).tolist() == QUARTERS.tolist()
    starts = 0.25 + 0.45 * (QUARTERS.cumsum() - QUARTERS)
    assert piece.seconds(piece.onset_ticks) == pytest.approx(starts, abs=0.07)


@pytest.mark.parametrize("shift", [-12, 0, 24, 38])
def test_pure_tones_are_heard_from_a_low_hum_to_a_high_whistle(tmp_path, shift):
    pitches = np.array([55, 57, 59, 55, 60, 62]) + shift
    hertz = 440 * 2 ** ((pitches.repeat(RATE // 3) - 69) / 12)
    piece = rt.read(write_wav(tmp_path / "a.wav", 0.5 * np.sin(2 * np.pi * hertz.cumsum() / RATE)))
    assert piece.pitch.tolist() == pitches.tolist()
    assert piece.seconds(piece.onset_ticks) == pytest.approx(np.arange(6) / 3, abs=0.07)


def test_transcription_follows_a_drifting_tuning_and_tempo():
    pitches, quarters = np.tile(PITCHES, 3), np.tile(QUARTERS, 3)
    ends = (quarters * np.linspace(0.45, 0.7, quarters.size)).cumsum()
    piece = transcribe(np.append(0, ends[:-1]), ends, pitches + np.linspace(0.6, -0.6, pitches.size))
    assert (piece.pitch.tolist(), piece.duration.tolist()) == (pitches.tolist(), quarters.tolist())


def test_themes_takes_a_recording(tmp_path, run):
    sound = sing(np.tile(PITCHES, 2), 0.4 * np.tile(QUARTERS, 2), np.random.default_rng(0))
    (answer,) = run("themes", write_wav(tmp_path / "round.wav", sound), "--json").json
    first, second = ([note["pitch"] for note in each["notes"]] for each in answer["themes"][0]["occurrences"])
    assert first == second == PITCHES.tolist()


def test_a_file_is_known_by_its_content_and_read_as_far_as_it_goes(tmp_path, sound):
    data = write_wav(tmp_path / "a.wav", sound).read_bytes()
    (tmp_path / "cut").write_bytes(data[: 44 + 2 * 2 * RATE])
    assert rt.read(tmp_path / "cut").pitch.tolist() == PITCHES[:4].tolist()


def test_recordings_in_folders_are_passed_over(tmp_path, run):
    (tmp_path / "tune.abc").write_text("X:1\nK:C\nCDEF\n")
    (tmp_path / "broken.mp3").write_bytes(b"not sound")
    write_wav(tmp_path / "no extension", np.zeros(100))
    done = run("notes", tmp_path, "--json")
    assert (done.status, done.err, len(done.json)) == (0, "", 1)


@needs_ffmpeg
def test_voice_memos(tmp_path):
    """The two files are sine tones, encoded by FFmpeg."""
    folder = Path(__file__).parent
    assert rt.read((folder / "memo_alac.m4a").read_bytes()).pitch.tolist() == [60, 64, 67, 72]
    (tmp_path / "a.abc").write_text("X:1\nT:Up\nK:C\nCDEFGABcd\n\nX:2\nT:Joy\nK:G\nBBcddcBAGGAB\n")
    with rt.Library(tmp_path / "library") as library:
        library.add(tmp_path / "a.abc")
        assert library.search(folder / "memo_aac.m4a")[0].title == "Joy"


@needs_ffmpeg
@pytest.mark.parametrize("name", ["stereo.aac", "stereo.m4a"])
def test_aac_in_stereo_is_read_up_to_the_limit(tmp_path, sound, monkeypatch, name):
    source = write_wav(tmp_path / "a.wav", sound)
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-ac", "2", tmp_path / name], check=True)
    assert rt.read(tmp_path / name).pitch.tolist() == rt.read(source).pitch.tolist()
    monkeypatch.setattr(decoding, "_SAMPLES_AT_ONCE", 1000)
    monkeypatch.setattr(audio, "MAX_MINUTES", 0.01)
    with pytest.raises(rt.ReadError, match="longer than the limit"):
        rt.read(tmp_path / name)


@needs_ffmpeg
def test_a_damaged_voice_memo_is_refused(tmp_path):
    (tmp_path / "a.m4a").write_bytes(b"\0\0\0\x20ftypM4A " + bytes(100))
    with pytest.raises(rt.ReadError, match=r"a\.m4a: the sound cannot be decoded .* WAV, FLAC, OGG or MP3"):
        rt.read(tmp_path / "a.m4a")


def test_without_ffmpeg_a_voice_memo_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(
        rt.ReadError, match=r"memo_aac\.m4a: .* needs the program ffmpeg; install it, or save"
    ):
        rt.read(Path(__file__).parent / "memo_aac.m4a")


def test_what_cannot_be_heard_is_refused(tmp_path, sound, monkeypatch):
    with pytest.raises(rt.ReadError, match="too short"):
        rt.read(write_wav(tmp_path / "empty.wav", np.zeros(0)))
    soundfile.write(tmp_path / "nan.wav", np.full(RATE, np.nan), RATE, "FLOAT")
    with pytest.raises(rt.ReadError, match="silent"):
        rt.read(tmp_path / "nan.wav")
    monkeypatch.setattr(audio, "MAX_MINUTES", 0.1)
    with pytest.raises(rt.ReadError, match="longer than the limit"):
        rt.read(write_wav(tmp_path / "long.wav", sound))


@pytest.mark.parametrize("module", ["swift_f0", "soundfile", "soxr"])
def test_a_missing_extra_is_named(tmp_path, sound, run, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    done = run("notes", write_wav(tmp_path / "a.wav", sound))
    assert (done.status, len(done.err.splitlines())) == (1, 1)
    assert "[audio]" in done.err


def test_telemetry_is_off_before_the_tracker_loads(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    monkeypatch.setattr(audio, "require", lambda *_, **__: os.environ["ORT_DISABLE_TELEMETRY"])
    assert audio._load("swift_f0") == "1"
