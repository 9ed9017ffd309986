#include <kerf/base/text.h>

#include "formats/tables/coefficient_table.h"
#include "formats/tables/particle_file.h"
#include "support.h"

// Suite Readers: ranks 1, small

namespace Kerf
{
  namespace
  {
    ParticleFile
    read(const std::string &text, const unsigned int dim = 2)
    {
      return read_particle_file(scratch_file("p.txt", text), dim);
    }

    void
    expect_one(const std::string           &text,
               const std::array<double, 3> &center,
               const double                 radius,
               const unsigned int           dim = 2)
    {
      SCOPED_TRACE(text);
      const ParticleFile file = read(text, dim);
      ASSERT_EQ(file.particles.size(), 1U);
      EXPECT_EQ(file.particles[0].center, center);
      EXPECT_EQ(file.particles[0].radius, radius);
    }

    std::string
    frame(const std::string &atoms, const std::string &sides = "pp pp ff")
    {
      return "ITEM: TIMESTEP\n100\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX "
             "BOUNDS " +
             sides + "\n0 2\n-1 1\n0 4\nITEM: ATOMS " + atoms;
    }

    /** Texts of files, each with a part of the message that it must get. */
    using Messages = std::vector<std::pair<std::string, std::string>>;

    std::string
    warnings_of(const std::string &text, const unsigned int dim = 2)
    {
      return join(read(text, dim).warnings, "\n");
    }
  } // namespace

  TEST(Readers, HeadersOfParticleTables)
  {
    for (const std::string text :
         {"x_mm,y_mm,diameter_mm\n0.25,0.5,0.25",
          "x,y,diameter,R,G,B\n0.25,0.5,0.25,0.9,0.5,0.5",
          "x,y,r,R,G,B\n0.25,0.5,0.125,0.9,0.5,0.5",
          "# discs with x and y in metres\nx,y,radius\n0.25,0.5,0.125",
          "x [mm] y [mm] diameter [mm]\n0.25 0.5 0.25",
          "x (\xC2\xB5m)  y (\xC2\xB5m)  r (\xC2\xB5m)\n0.25 0.5 0.125",
          "x;y;radius\nmm;mm;mm\n0,25;0,5;0,125",
          "x,y,radius\n[m],[m],[m]\n0.25,0.5,0.125",
          "x,y,radius\n-,-,-\n0.25,0.5,0.125",
          "x y r\n0,25 0,5 0,125",
          "x,,y,radius\n0.25,,0.5,0.125",
          ",0.25,,0.5,0.125",
          ",x,y,r\n0,0.25,0.5,0.125",
          "Particle Radius,Position.X,Center Y\n0.125,0.25,0.5",
          "# x_mm y_mm d_mm\n0.25 0.5 0.25",
          "# my three discs\n0.25 0.5 0.125",
          "A pack of discs\n0.25,0.5,0.125"})
      expect_one(text, {{0.25, 0.5, 0}}, 0.125);
  }

  TEST(Readers, HeadersInComments)
  {
    for (const std::string header : {"% x y d",
                                     "%x,y,d",
                                     "## x y d",
                                     "// x y d",
                                     "! x y d",
                                     "; x y d",
                                     "/* x y d */",
                                     "# Columns: x, y, diameter",
                                     "% format = [x y d]",
                                     "VARIABLES = \"x\" \"y\" \"d\""})
      {
        expect_one(header + "\n0.25 0.5 0.25", {{0.25, 0.5, 0}}, 0.125);
        EXPECT_EQ(warnings_of(header + "\n0.25 0.5 0.25"), "");
      }
  }

  TEST(Readers, QuotesInParticleTables)
  {
    for (const std::string name : {"\"large\nsecond line\"",
                                   "\"a, \"\"b\"\"\n\n# c\"",
                                   "2\" ball",
                                   "\"open",
                                   "ball (large",
                                   "a;b\tc",
                                   "\"#1\""})
      {
        const std::string  text = "name,x,y,r\n" + name + ",1,2,3\nb,4,5,6\n";
        const ParticleFile file = read(text);
        ASSERT_EQ(file.particles.size(), 2U) << text;
        EXPECT_EQ(file.particles[0].radius, 3);
        EXPECT_EQ(warnings_of(text), "");
      }
    expect_one("\"x\n[mm]\",\"y\n[mm]\",\"d\n[mm]\"\n1,2,3", {{1, 2, 0}}, 1.5);
    EXPECT_TRUE(contains(error_message([]() {
                           read("name,x,y,r\n\"a\nb\",1,2,3\nc,1,2,?");
                         }),
                         "line 4"));
  }

  TEST(Readers, NothingIsLeftOutOfATableInSilence)
  {
    for (const auto &[text, warning] :
         Messages{{"x,y,r,thickness\n1,2,3,4", "'thickness' are not used"},
                  {"x,y,r,Streckung\n1,2,3,4", "'Streckung' are not used"},
                  {"x,y,r,ux,uy\n1,2,3,1,0", "'ux', 'uy' are not used"},
                  {"x,y,r,alpha\n1,2,3,4", "'alpha' are not used"},
                  {"# resolution 0.65\nx,y,r\n1,2,3", "line 1"},
                  {frame("x y radius\n1 0 0.1"), "may be cut short"},
                  {"x,y,r,unit\n1,2,3,mm", "'unit'"},
                  {"x,y,r,type\n1,2,3,cylinder", "'type' (with 'cylinder')"},
                  {"x,y,,r\n1,2,7,3", "number 3"},
                  {"1,2,,3\n1,2,7,3", "number 3"},
                  {"x1,y1,x2,y2,r,curvature\n0,0,1,1,1,2", "'curvature'"},
                  {"x,y,a,b,angle [deg],n\n0,0,1,2,3,4", "'n'"},
                  {"x,y,r [um]\n1,2,3", "the unit of 'r [um]' is not used"},
                  {"x,y,r\n[px],[px],[px]\n1,2,3", "'x [px]'"},
                  {"# all in mm\nx,y,r\n1,2,3", "line 1 ('# all in mm')"},
                  {"x,y,r\n1,2,3\n% scaled by ten", "line 3"},
                  {"# Ost Nord Breite\n1 2 3", "a word for each column"},
                  {"1,2,3\n# x y d\n4,5,6", "line 2"},
                  {"0.5,abc,\n1,2,3", "line 1"},
                  {"name,x,y,r\nbig,,,\nb,1,2,3", "line 2 ('big,,,')"},
                  {"x,y,r\n(1),(1),(1)\n1,2,3", "line 2"},
                  {"name,x,y,r\n#1,1,2,3\nb,1,2,3", "line 2 ('#1,1,2,3')"},
                  {"name,x,y,r\nb,1,2,3\n%1,1,2,3", "read as a row"},
                  {"name,x,y,r\n\",1,2,3\n\",4,5,6", "seems to hold others"},
                  {"id,x,y,r\n1,1,2,3\nTotal,1,2,3", "skipped as a summary"},
                  {"1,2,3\n4,5,6\n5,7,9", "line 3: read as a particle"},
                  {"id,x,y,r,mass\n1,2,3,4", "fewer cells"},
                  {"x;y;r\n1.250;500;20", "could separate thousands"},
                  {"ITEM: SCALE\n2\n" + frame("x y radius\n1 1 1"),
                   "'ITEM: SCALE'"},
                  {frame("x y radius c_shape[1]\n1 1 1 1"), "'c_shape[1]'"}})
      EXPECT_TRUE(contains(warnings_of(text), warning)) << text;

    const std::string plain = "# Made on Monday\n,Name,x [mm],y [mm],d "
                              "[mm],mass,,note\n0,a,1,2,3,4,,good";
    EXPECT_EQ(warnings_of(plain), "");
    EXPECT_EQ(warnings_of("x,y,r,R,G,B\n1,2,3,0,0,1"), "");
    for (const char *const part : {"by their diameter",
                                   "'d [mm]'",
                                   "lengths are in 'mm'",
                                   "'Name', 'mass', 'note'",
                                   "Made on Monday"})
      EXPECT_TRUE(contains(join(read(plain).notes, "\n"), part));
  }

  TEST(Readers, NamesOfAFibresLength)
  {
    for (const std::string names :
         {"fiber_length,radius", "L,r", "height,R", "FibreLength,fibre radius"})
      {
        const ParticleFile file =
          read("x,y,z," + names + ",ux,uy,uz\n1,2,3,4,0.5,0,0,2", 3);
        ASSERT_EQ(file.fibres.size(), 1U) << names;
        EXPECT_EQ(file.fibres[0].ends[0], (std::array<double, 3>{{1, 2, 1}}));
        EXPECT_EQ(file.fibres[0].ends[1], (std::array<double, 3>{{1, 2, 5}}));
        EXPECT_EQ(file.fibres[0].radius, 0.5);
        EXPECT_TRUE(file.warnings.empty());
      }
  }

  TEST(Readers, AnAngleHasOneUnitAndOneSense)
  {
    for (const std::string angle : {"angle [deg clockwise]",
                                    "angle [deg from y]",
                                    "angle [deg]\n,,,,rad",
                                    "angle\nm,m,m,m,deg cw"})
      EXPECT_TRUE(contains(error_message([&]() {
                             read("x,y,a,b," + angle + "\n0,0,2,1,30");
                           }),
                           "counterclockwise from x"))
        << angle;
  }

  TEST(Readers, TwoSignsAreNoNumber)
  {
    EXPECT_EQ(to_number("+1"), 1);
    EXPECT_FALSE(to_number("+-1"));
  }

  TEST(Readers, Superquadrics)
  {
    const std::string all =
      "id xs ys zs radius shapex shapey shapez quat1 quat2 quat3 quat4 "
      "blockiness1 blockiness2\n1 0.5 0.5 0.5 ";

    // A third of a turn about (1, 1, 1) takes x to y, and y to z.
    const ParticleFile file =
      read(frame(all + "0.4 0.4 0.2 0.1 0.5 0.5 0.5 0.5 2 2\n"), 3);
    ASSERT_EQ(file.ellipsoids.size(), 1U);
    const auto &[center, semi_axes, directions] = file.ellipsoids[0];
    EXPECT_EQ(center, (std::array<double, 3>{{1, 0, 2}}));
    EXPECT_EQ(semi_axes, (std::array<double, 3>{{0.4, 0.2, 0.1}}));
    EXPECT_EQ(directions[0], (std::array<double, 3>{{0, 1, 0}}));
    EXPECT_EQ(directions[1], (std::array<double, 3>{{0, 0, 1}}));
    EXPECT_TRUE(file.warnings.empty());
    expect_one(frame(all + "0.3 0.2 0.2 0.2 1 0 0 0 2 2"), {{1, 0, 2}}, 0.2, 3);

    const std::string bare =
      warnings_of(frame("x y z radius shapex shapey shapez\n1 1 1 3 3 2 1"), 3);
    EXPECT_TRUE(contains(bare, "without 'quat1'"));
    EXPECT_TRUE(contains(bare, "without 'blockiness1'"));
    for (const auto &example : Messages{
           {all + "0.5 0.4 0.2 0.1 1 0 0 0 2 8", "line 10: the superquadric"},
           {all + "0.2 0.4 0.2 0.1 1 0 0 0 2 2", "may be whole axes"},
           {"x y z shapex shapey shapez\n1 1 1 3 2 1", "version of LAMMPS"}})
      EXPECT_TRUE(
        contains(error_message([&]() { read(frame(example.first), 3); }),
                 example.second));
  }

  TEST(Readers, CoefficientTablesFollowTheSameRules)
  {
    const auto table = [](const std::string &text) {
      return read_coefficient_table(scratch_file("k.csv", text), 2);
    };
    for (const std::string text : {"% label kyy kxx\n1 2 3",
                                   "name,label,kyy,kxx\n\"a\nb\",1,2,3",
                                   "label;kxx;kyy\n-;W/mK;W/mK\n1;3;2"})
      {
        const CoefficientFile file = table(text);
        EXPECT_EQ(file.tensors.at(1)[0][0], 3) << text;
        EXPECT_EQ(file.tensors.at(1)[1][1], 2) << text;
        EXPECT_TRUE(file.warnings.empty()) << text;
      }
    for (const auto &[text, warning] :
         Messages{{"label,kxx,kyy,tilt\n1,2,3,30", "'tilt'"},
                  {"id,phase,k\n1,2,3", "'phase'"},
                  {"label,k\nquartz,\n1,2", "line 2"},
                  {"# in the axes of each grain\n1 2 3", "line 1"}})
      EXPECT_TRUE(contains(join(table(text).warnings, "\n"), warning)) << text;
    EXPECT_TRUE(contains(error_message([&]() {
                           table("label,kxx [W/mK],kyy [mW/mK]\n1,2,3");
                         }),
                         "different units"));
  }

  TEST(Readers, ThousandsInParticleTables)
  {
    expect_one("x,y,radius\n\"1,250\",500,0.5", {{1250, 500, 0}}, 0.5);
    expect_one("x;y;radius\n1,250;500;0,5", {{1.25, 500, 0}}, 0.5);
    expect_one("x;y;radius\n1.250,5;500;2", {{1250.5, 500, 0}}, 2);
    expect_one("x\ty\tdiameter\n1,250,000\t1.250\t2,000",
               {{1250000, 1.25, 0}},
               1000);
  }

  TEST(Readers, DoubtfulParticleTables)
  {
    for (const auto &example : std::vector<std::pair<std::string, std::string>>{
           {"a,b,size\n1,2,3", "line 1: cannot tell the columns"},
           {"east north width\n1 2 3", "cannot tell the columns"},
           {"# centres and diameters\n1 2 3", "cannot tell the columns"},
           {"% x y d in mm\n1 2 3", "cannot tell the columns"},
           {"x,y,a,b,angle [Grad]\n0,0,1,2,30", "has no unit"},
           {"x,y,radius\n\"1,250\",500,100", "line 2: '1,250' is ambiguous"},
           {"x;y;radius\n1.250;0,5;1", "'1.250' is ambiguous"},
           {"x [mm],y [mm],r [um]\n1,2,3", "different units"},
           {"x,y,r\nmm,mm,um\n1,2,3", "different units"},
           {"x,y,a (diameter),b (diameter)\n1,2,3,4", "that it is a diameter"},
           {"x,y,r\nn/a,n/a,n/a\n1,2,3", "line 2"},
           {"x,y,r,radius,Radius\n1,2,3,4,5", "Rename one"},
           {"id x y radius vx\n1 2 3 4 5\n2 3 4 5", "line 3: found 4 values"}})
      EXPECT_TRUE(contains(error_message([&]() { read(example.first); }),
                           example.second));
  }

  TEST(Readers, ParticleDumps)
  {
    const std::string atoms =
      "id type x y z radius vx vy vz\n1 1 0.5 0.25 3 0.125 0.01 0.12 0.03\n";
    for (const std::string &text :
         {"ITEM: ATOMS " + atoms,
          frame(atoms),
          frame("id x y z radius\n1 9 9 9 9\n") + frame(atoms),
          frame("id diameter zs ys xs \r\n7 0.25 0.75 0.625 0.25 \r\n"),
          frame("xu yu zu radius\n0.5 0.25 3 0.125")})
      expect_one(text, {{0.5, 0.25, 3}}, 0.125, 3);
    expect_one(frame(atoms), {{0.5, 0.25, 0}}, 0.125, 2);

    for (const auto &example : std::vector<std::pair<std::string, std::string>>{
           {frame("id x y z\n1 1 1 1\n"),
            "line 9: the header has no column 'radius'"},
           {frame("x y z radius\n1 1 1 1\n2 2 2 2\n"),
            "announces 1 atoms, but has 2"},
           {frame("x y z radius\n1 1 1"), "line 10: found 3 values"},
           {"ITEM: BOX BOUNDS xy xz yz pp pp pp\n0 1 0.2\n", "triclinic"},
           {"ITEM: ATOMS xs ys zs radius\n1 1 1 1",
            "need an 'ITEM: BOX BOUNDS'"}})
      EXPECT_TRUE(contains(error_message([&]() { read(example.first, 3); }),
                           example.second));

    const Input      input      = {"Dimension = 3",
                                   "Materials = a, b",
                                   "Material a/Particles = " +
                                     scratch_file("pack.dump", frame(atoms)).string()};
    const Parameters parameters = parse(input);
    EXPECT_EQ(parameters.mesh.lower_corner,
              (std::array<double, 3>{{0, -1, 0}}));
    EXPECT_EQ(parameters.mesh.upper_corner, (std::array<double, 3>{{2, 1, 4}}));
    EXPECT_EQ(parameters.materials[0].wraps_particles,
              (std::array<bool, 3>{{true, true, false}}));
    EXPECT_TRUE(
      contains(parse(input + Input{"Mesh/Upper corner = 5"}).warnings.at(0),
               "is not that of the mesh"));
  }

  TEST(Readers, ParticlesThatCrossASide)
  {
    const Input input = {"Materials = a, b",
                         "Material a/Particles = " +
                           scratch_file("a.csv", "0.05,0.5,0.3").string(),
                         "Mesh/Subdivisions = 64",
                         "Analysis/Effective conductivity = insulated sides"};
    EXPECT_TRUE(contains(messages(input), "Wrap particles = true"));
    EXPECT_NEAR(
      solve(input + Input{"Material a/Wrap particles = true"}).at("volume_a"),
      M_PI * 0.09,
      2e-4);
    EXPECT_TRUE(contains(messages(input + Input{"Mesh/Lower corner = 0.5"}),
                         "1 of the 1 particles of material 'a' lie outside"));
  }
} // namespace Kerf
