"""The procedures that a job's pages call, and PostScript's way of writing text."""

import re

RESOURCE = b"procset rip-dots 1 0"
"""Its version is that of the whole stream: the decoder reads the pages' calls, not the prolog."""

PROLOG = b"""%%BeginProlog
%%BeginResource: RESOURCE
/RipDots 20 dict def RipDots begin
% dict Request -
% Asks for page device settings. One that the printer lacks does not stop the job.
/Request { mark exch { setpagedevice } stopped cleartomark } bind def
% width height xdpi ydpi BeginSide -
% Makes a unit one device pixel, from the sheet's top left corner. The paper is requested only
% when it changes, because a request between a front and its back would eject the sheet.
/Width 0 def /Height 0 def
/BeginSide {
  /YDpi exch def /XDpi exch def
  2 copy Height ne exch Width ne or 3 1 roll /Height exch def /Width exch def
  { << /PageSize [ Width 72 mul XDpi div Height 72 mul YDpi div ] /ImagingBBox null >> Request } if
  gsave {} settransfer
  0 currentpagedevice /PageSize get 1 get transform round exch round exch itransform translate
  72 XDpi div -72 YDpi div scale
} bind def
/EndSide { grestore showpage } bind def
% left top width height decode space Dots -
% Paints the 1-bit image that follows in the file.
/Dots {
  save 7 1 roll setcolorspace /Range exch def
  /Rows exch def /Columns exch def translate
  /Source currentfile /ASCII85Decode filter def
  << /ImageType 1 /Width Columns /Height Rows /ImageMatrix [ 1 0 0 1 0 0 ] /BitsPerComponent 1
     /Decode Range /DataSource Source /FlateDecode filter >> image
  Source flushfile restore
} bind def
/BlackInk [ /Indexed /DeviceCMYK 1 <00000000 000000ff> ] def
/Gray { [ 1 0 ] /DeviceGray Dots } bind def
/K { [ 0 1 ] BlackInk Dots } bind def
/CMYK { [ 0 1 0 1 0 1 0 1 ] /DeviceCMYK Dots } bind def
end
%%EndResource
%%EndProlog
""".replace(b"RESOURCE", RESOURCE)

_MAX_STRING_CHARACTERS = 220


def string(text: str) -> bytes:
    """Users' text as a string that fits a comment's line. All but plain ASCII is UTF-8 in octal."""
    written = b""
    for character in text:
        plain = " " <= character <= "~" and character not in "()\\"
        code = character.encode(errors="replace")
        piece = code if plain else b"".join(b"\\%03o" % byte for byte in code)
        if len(written + piece) > _MAX_STRING_CHARACTERS:
            break
        written += piece
    return b"(%b)" % written


def text_of(written: bytes) -> str:
    """The text that `string` wrote."""
    code = re.sub(rb"\\([0-3][0-7]{2})", lambda octal: bytes([int(octal[1], 8)]), written[1:-1])
    return code.decode(errors="replace")
