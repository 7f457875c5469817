// Mouse, touch and pen on a pane.

const NOTCH = 50; // A wheel's click scrolls at least this far; a touchpad sends less at a time.

/** `point` is told where on the sheet the user points, in millimetres. */
export function listenForGestures(pane, camera, point) {
  const { stage, navigator } = pane;
  const held = new Map();

  const fromCentre = (event) => {
    const box = stage.getBoundingClientRect();
    const offsets = [
      event.clientX - box.left - box.width / 2,
      event.clientY - box.top - box.height / 2,
    ];
    return offsets.map((offset) => offset * devicePixelRatio);
  };

  const grip = () => {
    const [a, b = a] = held.values();
    return {
      centre: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2],
      span: Math.hypot(a[0] - b[0], a[1] - b[1]),
    };
  };

  stage.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    stage.setPointerCapture(event.pointerId);
    held.set(event.pointerId, fromCentre(event));
    point(pane.millimetresAt(fromCentre(event)));
  });

  stage.addEventListener("pointermove", (event) => {
    if (!held.has(event.pointerId)) return point(pane.millimetresAt(fromCentre(event)));
    const before = grip();
    held.set(event.pointerId, fromCentre(event));
    const after = grip();
    stage.classList.add("dragging");
    camera.pan(after.centre[0] - before.centre[0], after.centre[1] - before.centre[1]);
    if (before.span && after.span)
      camera.zoomTo((camera.zoom * after.span) / before.span, after.centre);
  });

  stage.addEventListener("lostpointercapture", (event) => {
    held.delete(event.pointerId);
    stage.classList.remove("dragging");
  });

  stage.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const { deltaY } = event;
      if (event.deltaMode !== event.DOM_DELTA_PIXEL || Math.abs(deltaY) >= NOTCH) {
        if (deltaY) camera.step(-deltaY, fromCentre(event));
      } else {
        const rate = event.ctrlKey ? 50 : 150; // A pinch on a touchpad comes with Ctrl.
        camera.zoomTo(camera.zoom * 2 ** (-deltaY / rate), fromCentre(event));
      }
    },
    { passive: false },
  );

  stage.addEventListener("dblclick", (event) => {
    camera.zoomTo(camera.zoom * (event.shiftKey ? 1 / 4 : 4), fromCentre(event));
  });

  const steer = (event) => {
    event.stopPropagation();
    if (!event.buttons) return;
    navigator.setPointerCapture(event.pointerId);
    const [width, height] = pane.sheet.size_mm;
    camera.centreOn(
      (event.offsetX / navigator.clientWidth) * width,
      (event.offsetY / navigator.clientHeight) * height,
    );
  };
  for (const type of ["pointerdown", "pointermove", "dblclick"])
    navigator.addEventListener(type, steer);
}
