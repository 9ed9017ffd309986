#include "formats/particle_file.h"
#include "support.h"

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
          "x,,y,radius\n0.25,,0.5,0.125",
          ",0.25,,0.5,0.125",
          ",x,y,r\n0,0.25,0.5,0.125",
          "Particle Radius,Position.X,Center Y\n0.125,0.25,0.5",
          "# x_mm y_mm d_mm\n0.25 0.5 0.25",
          "# my three discs\n0.25 0.5 0.125",
          "A pack of discs\n0.25,0.5,0.125"})
      expect_one(text, {{0.25, 0.5, 0}}, 0.125);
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
           {"x,y,radius\n\"1,250\",500,100", "line 2: '1,250' is ambiguous"},
           {"x;y;radius\n1.250;0,5;1", "'1.250' is ambiguous"},
           {"x [mm],y [mm],r [um]\n1,2,3", "different units"},
           {"x,y,r\nmm,mm,um\n1,2,3", "different units"},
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
