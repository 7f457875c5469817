"""The IPP Everywhere printer (PWG 5100.14) behind `rip cups serve`."""
