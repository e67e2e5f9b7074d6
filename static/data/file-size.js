// Refuses an oversized file in the browser, before minutes are spent sending it.
export function mount(element) {
  const input = element.querySelector("input[type=file]");
  input.addEventListener("change", () => {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(bytes > Number(input.dataset.mostBytes) ? input.dataset.tooLarge : "");
    input.reportValidity();
  });
}
