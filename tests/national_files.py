"""A small J-SHIS folder of invented rows, with one file of every kind."""

HEAD = "#\n# VER. = 1.0\n#\n"
ACTIVITY = HEAD + "# EPOCH = 2017-01-01\n# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME\n"


def at(number, lon, lat, *rest):
    return ", ".join(map(str, (f"{number:4}", lon + 0.003, lat - 0.003, lon, lat, *rest))) + "\n"


WEST, EAST = at(1, 132.0, 33.5, 2, 20, 14, 90, 60), at(1, 132.216, 33.5, 2, 20, 14, 90, 120)
ALONE = at(1, 132.6, 33.2, 3, 30, 12, 0, 45)


def cloud(west):
    cells = [(west + 0.05 * i, 32.6 + 0.05 * j, 15 + 2 * j) for i in range(8) for j in range(6)]
    return "".join(at(k, *cell) for k, cell in enumerate(cells, 1))


def grid(rate, zone, depth_km, strike, dip):
    cells = [(132 + 0.1 * i, 33.1 + 0.1 * j, depth_km(j)) for i in range(7) for j in range(7)]
    rows = (
        at(k, x, y, rate * (k > 1), 0.9, 5.0, zone, z, strike, dip)
        for k, (x, y, z) in enumerate(cells, 1)
    )
    return HEAD + "".join(rows)


FILES = {
    "-ATTENUATION_FORMULA": "# EQCODE, EQTYPE, SPTYPE, MTTYPE, CRTYPE\nLND_A98F,1,3,2,0\n"
    "PLE_AINVT,2,1,1,0\nPSE_BINVT,2,4,1,1\nLND_CGR5,1,1,2,0\nPSE_CPHL,2,2,1,0\nPSE_CPHL,3,2,1,2\n",
    "-ACT_AVR_LND_A98F_EN": ACTIVITY
    + "F1,BSI,1000,1200,0.24,9.00E-02,1.50E-01,Twin fault zone (West)\n"
    "F2,PSI,2000,-,0,1.10E-02,1.85E-02,Twin fault zone (East)\n"
    "FA,SIM,-,-,0,3.70E-03,6.20E-03,Twin fault zone (All)\n"
    "F3,POI,4000,-,0,7.47E-03,1.24E-02,Lone fault\n",
    "-ACT_AVR_PME_MTTL_EN": ACTIVITY + "AINVT,BPT,100,70,0.22,5.20E-01,8.20E-01,Trough\n"
    "BINVT,POI,200,-,0,1.39E-01,2.21E-01,Domain\n",
    "-SHP_TYPE1_LND_A98F_EN": f"{HEAD}LND_A98F, 4\nF1,-6.7, 1,West\n{WEST}F2, 7.0, 1,East\n{EAST}"
    f"FA,-7.1, 2,All\n{WEST}{EAST}F3,-6.9, 1,Lone\n{ALONE}",
    "_AVR_LND_A98F_EQTHR_EN": f"{HEAD}LND_A98F,1\nF3,8000,6.8,7.2,0.9,1,Lone fault\n{ALONE}",
    "-SHP_TYPE2_PLE_AINVT_EN": f"{HEAD}PLE_AINVT, 2\nT1,-8.0, 20.0, 48,Trough 1\n{cloud(132)}"
    f"T2,-8.3, 20.0, 48,Trough 2\n{cloud(132.4)}",
    "-SHP_TYPE3_PSE_BINVT": f"{HEAD}PSE_BINVT, 1, 2, 1\n1,-7.0,0.75,1\n2,-7.4,0.25,1\n1,40,30,2\n"
    + at(1, 132.1, 32.9, 35, 200, 20)
    + at(2, 132.5, 33.0, 20, 200, 20),
    "-SHP_TYPE4_PSE_CPHL_INTRA_04": f"{HEAD}PSE_CPHL, 1, 2\n"
    "1, 7.1,0.003,1\n2, 7.2,0.001,1\n1,40,40,2\n"
    + at(1, 132.0, 33.4, 60, 0, 0)
    + at(2, 132.3, 33.6, 70, 0, 0),
    "-ACT_LND_CGR5_CRUST_CV_SM": grid(4e-4, 1, lambda _: 3, 0, 90),
    "-ACT_PSE_CPHL_INTER_CV_SM": grid(3e-4, 2, lambda j: 25 + 3.3 * j, 240, 15),
    "-ACT_PSE_CPHL_INTRA_CV_SM": grid(6e-4, 4, lambda j: 35 + 9.1 * j, 0, 0),
    "-AREA_SHP_LND_CGR5_01": HEAD
    + "".join(f"{x}, {y}, {x}, {y}\n" for x, y in ((132, 33), (133, 33), (133, 34), (132, 33))),
}


def write_folder(folder, **changes):
    """A change is named by the end of a file's name: (old, new) in its text, or None to drop it."""
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        for change in (changes[end] for end in changes if name.endswith(end)):
            assert change is None or change[0] in text
            text = change and text.replace(*change)
        if text:
            (folder / f"P-Y2017-PRM{name}.csv").write_text(text, encoding="ascii")
    return folder
