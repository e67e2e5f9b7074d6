// Turns the phone's location, or a tap on the map, into the page's `at` or `near`.
import { Sketch } from "../field/whereabouts.js";

const USABLE_ACCURACY_M = 150; // a coarser fix could put someone on the wrong side of the flood line

function ask(name, { lon, lat }) {
  location.search = new URLSearchParams({ [name]: `${lat.toFixed(5)},${lon.toFixed(5)}`, lang: document.documentElement.lang });
}

function locate(button) {
  const failed = () => {
    button.disabled = false;
    document.getElementById("no-location").hidden = false;
  };
  const found = ({ coords }) => (coords.accuracy > USABLE_ACCURACY_M ? failed() : ask("at", { lon: coords.longitude, lat: coords.latitude }));
  if (!navigator.geolocation) return failed();
  button.disabled = true;
  navigator.geolocation.getCurrentPosition(found, failed, { enableHighAccuracy: true, timeout: 15000, maximumAge: 30000 });
}

document.addEventListener("click", ({ target, clientX, clientY }) => {
  const [button, map] = [target.closest("#locate"), target.closest(".chooser")];
  if (button) locate(button);
  if (map) ask(map.dataset.answers, new Sketch(map).toPlace(new DOMPoint(clientX, clientY).matrixTransform(map.getScreenCTM().inverse())));
});
