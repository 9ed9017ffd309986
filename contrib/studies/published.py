"""The tables of Kothari and Krause, "A Multigrid Method for a Nitsche-based
Extended Finite Element Method", in the order of Kerf's runs.
"""

# Unknowns and cells on L1 to L5, for the line and then for the circle.
TABLE_1 = [
    (10403, 20200), (40803, 80400), (161603, 320800), (643203, 1281600),
    (2566403, 5123200), (10767, 20566), (41531, 81130), (163063, 322262),
    (646127, 1284526), (2572251, 5129050)]

# CG-Jacobi, CG-SGS, CG-SMG, SMG and rho*, by coefficient and then by variant.
TABLE_2 = {
    "a": [
        (6363, 2048, 8, 9, 0.113), (5365, 2001, 7, 8, 0.087),
        (5396, 2051, 9, 12, 0.181)],
    "b": [
        (5276, 1779, 8, 10, 0.157), (4710, 1724, 7, 9, 0.112),
        (4510, 1787, 7, 8, 0.101), (4036, 1626, 8, 10, 0.172),
        (4027, 1626, 8, 10, 0.195), (4494, 1761, 7, 7, 0.092),
        (4139, 1661, 8, 10, 0.171), (4132, 1655, 8, 10, 0.195),
        (4969, 1675, 7, 7, 0.092)],
    "c": [
        (5192, 1794, 7, 9, 0.135), (4655, 1784, 7, 7, 0.031),
        (4428, 1803, 7, 7, 0.033), (3761, 1635, 6, 7, 0.029),
        (3752, 1635, 6, 7, 0.029), (4417, 1684, 6, 7, 0.029),
        (3535, 1509, 6, 7, 0.029), (3520, 1509, 6, 7, 0.029),
        (3941, 1550, 6, 7, 0.029)]}

# CG-SMG with 2 to 5 levels, by coefficient and then by variant.
TABLE_3A = [(7, 7, 7, 7), (6, 6, 6, 7), (7, 7, 7, 7)] + 6 * [(6, 6, 6, 6)]

# CG-SMG by variant. It is the same for any number of interfaces.
TABLE_3B = (9, 8, 9)
