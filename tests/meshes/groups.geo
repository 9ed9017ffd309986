// The unit square in two halves, with groups of every awkward kind.
Point(1) = {0, 0, 0, 0.4}; Point(2) = {0.5, 0, 0, 0.4}; Point(3) = {1, 0, 0, 0.4};
Point(4) = {1, 1, 0, 0.4}; Point(5) = {0.5, 1, 0, 0.4}; Point(6) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {5, 4};
Line(5) = {6, 5}; Line(6) = {1, 6}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, -5, -6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, -4, -7}; Plane Surface(2) = {2};
Physical Curve("all") = {1, 2, 3, -4, -5, -6};
Physical Curve("left") = {6};
Physical Curve("right") = {3};
Physical Curve("corner") = {2, 3};
Physical Curve("other corner") = {3, 4};
Physical Curve("middle") = {7};
Physical Surface("both") = {1, 2};
Physical Surface("half") = {1};
