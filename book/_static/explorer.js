// Shows the frames in EXPLORER, which scripts/site/explorer.py computes when the site is built.
(() => {
  const part = (name) => document.getElementById(`explorer-${name}`);
  const form = part("form");
  const { model, noise, share, tau } = form.elements;

  function paint(canvas, pixels) {
    [canvas.height, canvas.width] = EXPLORER.shape;
    const image = new ImageData(canvas.width, canvas.height);
    [...atob(pixels)].forEach((level, cell) => {
      image.data.set(EXPLORER.palette[level.charCodeAt(0)], 4 * cell);
    });
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  function update() {
    const setting = EXPLORER.settings[`${noise.value} ${share.value}`];
    const current = (name) => setting.fits[name][name === "Automatic" ? 0 : tau.value];
    const fit = current(model.value);
    tau.disabled = model.value === "Automatic";
    tau.setAttribute("aria-valuetext", fit.tau);
    part("tau").textContent = tau.disabled ? `${fit.tau} (its own choice)` : fit.tau;
    part("psnr").textContent = `${model.value}: PSNR ${fit.psnr.toFixed(2)} dB`;
    const others = Object.keys(setting.fits).filter((name) => name !== model.value);
    part("others").textContent = others
      .map((name) => `${name} at tau = ${current(name).tau}: ${current(name).psnr.toFixed(2)} dB.`)
      .join(" ");
    paint(part("observed"), setting.observed);
    paint(part("fit"), fit.pixels);
  }

  const scale = EXPLORER.palette.slice(0, -1).map((colour) => `rgb(${colour.slice(0, 3)})`);
  part("scale").style.background = `linear-gradient(to right, ${scale})`;
  part("largest").textContent = EXPLORER.largest;
  tau.max = EXPLORER.taus.length - 1;
  paint(part("truth"), EXPLORER.truth);
  form.addEventListener("input", update);
  // The theme turns the page on an arrow key, which would leave the controls unusable.
  form.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  update();
})();
