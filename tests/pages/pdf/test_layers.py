"""Which optional content prints. Objects 3, 4 and 5 are layers: on, off, and not for printing."""

import numpy as np
import pytest

from tests.pages.reading import draw, image, pdf, saved, stream

BOTH = pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
FILL = "0 0 100 100 re f"
LAYERS = [
    "<< /Type /OCG /Name (on) >>",
    "<< /Type /OCG /Name (off) >>",
    "<< /Type /OCG /Name (watermark) /Usage << /Print << /PrintState /OFF >> >> >>",
]
CATALOG = "/OCProperties << /OCGs [3 0 R 4 0 R 5 0 R] /D << /OFF [4 0 R] >> >>"
FORM = "/Subtype /Form /BBox [0 0 100 100]"
FONT = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Courier >> >>"
CONTROLS = {
    "3 0 R": True,
    "4 0 R": False,
    "5 0 R": False,
    "<< /Type /OCMD /OCGs [3 0 R 4 0 R] >>": True,
    "<< /Type /OCMD /OCGs [3 0 R 4 0 R] /P /AllOn >>": False,
    "<< /Type /OCMD /OCGs 5 0 R /P /AllOff >>": True,
    "<< /Type /OCMD /OCGs [3 0 R] /P /AnyOff >>": False,
    "<< /Type /OCMD /OCGs 3 0 R /VE [/And 3 0 R [/Not [/Or 4 0 R 3 0 R]]] >>": False,
    "<< /Type /OCMD /OCGs 4 0 R /VE [/Not 4 0 R] >>": True,
}


@BOTH
def test_a_layer_prints_or_not_wherever_it_is_named(renderer, tmp_path):
    objects, pages, external, properties = [*LAYERS], [], "", ""
    for control in CONTROLS:
        n, layer = len(objects) + 3, f"/OC {control}"
        objects += [
            stream(FILL, f"{FORM} {layer}"),
            image(np.zeros((1, 1), np.uint8), "/DeviceGray", layer),
            stream(f"/OC /L{n} BDC {FILL} EMC", FORM),
            stream(FILL, FORM),
        ]
        external += f"/A{n} {n} 0 R /B{n} {n + 1} 0 R /C{n} {n + 2} 0 R "
        properties += f"/L{n} {control} "
        stamp = f"<< /Subtype /Stamp /F 4 /Rect [80 0 100 100] /AP << /N {n + 3} 0 R >> {layer} >>"
        parts = (
            f"/A{n} Do",
            f"100 0 0 100 0 0 cm /B{n} Do",
            f"/C{n} Do",
            f"/OC /L{n} BDC {FILL} EMC",
        )
        content = "".join(f"q .2 0 0 1 {20 * i} 0 cm {part} Q " for i, part in enumerate(parts))
        pages.append((content, f"/Annots [{stamp}]"))
    resources = f"/XObject << {external} >> /Properties << {properties} >>"
    path = saved(tmp_path, pdf(*pages, objects=objects, resources=resources, catalog=CATALOG))
    for prints, found in zip(CONTROLS.values(), draw(path, renderer), strict=True):
        assert found.darkness[50, 10::20].tolist() == [255 * prints] * 5


@BOTH
def test_hidden_content_still_changes_the_graphics_state(renderer, tmp_path):
    inline = "q 99 0 0 99 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ID \0 EI Q"
    hidden = (
        f"/OC /Off BDC /Span BMC .6 g 0 0 90 99 re W f EMC {inline} BT /F 50 Tf 60 0 Td (I) Tj EMC"
    )
    pages = f"{hidden} 0 9 Td (HH) Tj ET", ".6 g 0 0 90 99 re W n BT /F 50 Tf 60 9 Td (HH) Tj ET"
    resources = f"{FONT} /Properties << /Off 4 0 R >>"
    path = saved(tmp_path, pdf(*pages, objects=LAYERS, resources=resources, catalog=CATALOG))
    found, expected = draw(path, renderer, notify=pytest.fail)
    assert expected.darkness.any() and np.array_equal(found.darkness, expected.darkness)
