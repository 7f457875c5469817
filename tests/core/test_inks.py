from rip.core.inks import colorant_name, in_plate_order, ink_place


def test_process_inks_keep_their_places_and_spot_inks_follow_as_they_came():
    inks = in_plate_order(["White", "K", "Gold", "C", "White"])
    assert inks == ("C", "K", "White", "Gold")
    assert [ink_place(ink, inks) for ink in inks] == [0, 3, 4, 5]


def test_a_plate_is_labelled_with_its_colorants_name():
    assert [colorant_name(ink) for ink in ("K", "PANTONE 185 C")] == ["Black", "PANTONE 185 C"]
