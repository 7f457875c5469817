"""ZjStream: the JBIG-compressed raster language of HP's host-based LaserJets."""
