import { mount } from "./file-size.js";

const form = document.getElementById("new-region");
mount(form);

// Whoever sets up a town is usually in it.
const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
const zones = form.elements.timezone;
if (zones.value === "UTC" && [...zones.options].some(({ value }) => value === here)) zones.value = here;
