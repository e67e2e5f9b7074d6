// Plays an exercise on the map. The server draws each minute, as it does the layer's last one.
const FRAME_MS = 150;
const SOURCE = "data:fire_replay";

export function mount(element, map) {
  const [button, slider, clock] = ["button", "input", "output"].map((name) => element.querySelector(name));
  let playing = null;

  async function draw() {
    const minute = (clock.value = slider.value);
    const response = await fetch(`${element.dataset.framesUrl}&minute=${minute}`).catch(() => null);
    if (!response?.ok || response.redirected) return pause();
    const [frame, gl] = await Promise.all([response.json(), map.ready]);
    if (minute !== slider.value || !element.isConnected) return;
    gl.getSource(SOURCE)?.setData(frame);
    element.dataset.minute = minute;
  }

  function pause() {
    playing = null;
    button.textContent = button.dataset.play;
  }

  async function play() {
    const turn = (playing = Symbol());
    button.textContent = button.dataset.pause;
    if (slider.value === slider.max) slider.value = 0;
    while (playing === turn) {
      await Promise.all([draw(), new Promise((resolve) => setTimeout(resolve, FRAME_MS))]);
      if (slider.value === slider.max) pause();
      if (playing === turn) slider.stepUp();
    }
  }

  button.addEventListener("click", () => (playing ? pause() : play()));
  slider.addEventListener("input", () => {
    pause();
    draw();
  });
  draw();
  return pause;
}
