// Recording from the microphone into a WAV file, which the server reads without any browser's codec.

const RATE = 16000;
// What cleans up speech takes a held note for noise.
const UNFILTERED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

/** Start recording. Gives `stop`, and `done`, a promise of the WAV file. Throws if there is no microphone. */
export async function record(mostSeconds) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNFILTERED });
  const recorder = new MediaRecorder(stream);
  const stop = () => recorder.state === "inactive" || recorder.stop();
  const timer = setTimeout(stop, 1000 * mostSeconds);
  const done = new Promise((resolve) => recorder.addEventListener("dataavailable", resolve)).then(async ({ data }) => {
    clearTimeout(timer);
    for (const track of stream.getTracks()) track.stop();
    const sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await data.arrayBuffer());
    return asWav(sound.getChannelData(0));
  });
  recorder.start();
  return { stop, done };
}

/** One channel of 16-bit PCM. */
function asWav(samples) {
  const bytes = 2 * samples.length;
  const littleEndian = (size, values) => {
    const view = new DataView(new ArrayBuffer(size * values.length));
    values.forEach((value, at) => view[`setInt${8 * size}`](size * at, value, true));
    return view;
  };
  const format = [littleEndian(4, [16]), littleEndian(2, [1, 1]), littleEndian(4, [RATE, 2 * RATE]), littleEndian(2, [2, 16])];
  const data = littleEndian(2, samples.map((sample) => 32767 * Math.max(-1, Math.min(sample, 1))));
  return new Blob(["RIFF", littleEndian(4, [36 + bytes]), "WAVEfmt ", ...format, "data", littleEndian(4, [bytes]), data]);
}
