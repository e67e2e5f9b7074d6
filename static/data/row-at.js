// Streets and buildings are too many to draw as clickable features, so the server finds the one clicked.
export async function mount(element, map) {
  const gl = await map.ready;
  const open = ({ lngLat }) => map.open(`${element.dataset.url}?lon=${lngLat.lng}&lat=${lngLat.lat}`);
  gl.on("click", open);
  return () => gl.off("click", open);
}
