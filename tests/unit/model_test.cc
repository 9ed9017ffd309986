#include <kerf/input/settings.h>

#include "model/pack.h"
#include "model/scans/scan.h"
#include "model/scans/voxel_coefficients.h"
#include "support.h"

// Suite Model: ranks 1, small

namespace Kerf
{
  namespace
  {
    /**
     * In the unit square, a void with the label 1, grains with 2 and 3, and a
     * rest. With y upward, the voxels are
     *
     *     1 1 3 3 7 7
     *     1 1 2 2 2 7
     */
    GeometryParameters
    three_materials()
    {
      GeometryParameters parameters;
      Image image{{{6, 2, 1}}, {1, 1, 2, 2, 2, 7, 1, 1, 3, 3, 7, 7}};
      image.distinct_values = {1, 2, 3, 7};
      parameters.image      = std::make_shared<Image>(image);
      parameters.materials.resize(3);
      parameters.materials[0].labels.push_back({{1, 1}});
      parameters.materials[1].labels.push_back({{2, 3}});
      parameters.materials[1].coefficient = Field({1});
      parameters.materials[2].coefficient = Field({1});
      return parameters;
    }

    /** The particles of a @p file in the box [0, 2] x [0, 1], which is periodic
     * along x. */
    GeometryParameters
    in_periodic_box(const ParticleFile &file)
    {
      GeometryParameters parameters;
      parameters.mesh.upper_corner[0] = 2;
      parameters.mesh.periodic[0]     = true;
      parameters.materials.resize(2);
      parameters.materials[0].particle_file =
        std::make_shared<ParticleFile>(file);
      return parameters;
    }
  } // namespace

  TEST(Model, CoefficientKnowsItsEntries)
  {
    Coefficient alpha;
    EXPECT_TRUE(alpha.is_zero());

    alpha = {{5}, "a scalar"};
    EXPECT_TRUE(alpha.is_scalar() && alpha.is_diagonal());
    EXPECT_EQ(alpha.entry(2, 2).value(), 5);
    EXPECT_EQ(alpha.entry(0, 1).value(), 0);
    EXPECT_EQ(alpha.mean(1), 5);
    EXPECT_EQ(trace(alpha.tensor(Point<3>())), 15);

    alpha = Field({2, 0, 0, 0, 3, 0, 0, 0, 4});
    EXPECT_TRUE(alpha.is_diagonal());
    EXPECT_EQ(alpha.mean(2), 4);

    alpha = Field({2, 1, 1, Expression::coordinate(0)});
    EXPECT_FALSE(alpha.is_diagonal());
    EXPECT_EQ(alpha.mean(0), 2);
    EXPECT_FALSE(alpha.mean(1));
    EXPECT_EQ(determinant(alpha.tensor(Point<2>(3, 0))), 5);
  }

  TEST(Model, CoefficientByVoxelKnowsItsMean)
  {
    GeometryParameters parameters = three_materials();
    const auto fault = [](const auto place) { return input_error(place); };

    // The grains have three voxels with the label 2, and two with 3.
    Coefficient alpha =
      image_coefficient(parameters, 1, parameters.image, "", fault);
    EXPECT_TRUE(alpha.varies_by_voxel());
    EXPECT_EQ(alpha.value(Point<2>(0.4, 0.9)), 3);
    EXPECT_EQ(alpha.mean(1), 12. / 5);

    CoefficientTable tensors;
    tensors[2][0][0] = 1;
    tensors[2][1][1] = 10;
    EXPECT_EQ(error_message([&]() {
                table_coefficient(parameters, 1, tensors, "", fault);
              }),
              "3");
    tensors[3] = 6 * tensors[2];
    alpha      = table_coefficient(parameters, 1, tensors, "", fault);
    EXPECT_TRUE(alpha.is_diagonal());
    EXPECT_EQ(alpha.tensor(Point<2>(0.4, 0.9))[1][1], 60);
    EXPECT_EQ(alpha.mean(0), 3);
    EXPECT_EQ(alpha.mean(1), 30);

    // Another shape of an earlier material may cover some of the voxels.
    parameters.materials[0].labels.clear();
    EXPECT_FALSE(table_coefficient(parameters, 1, tensors, "", fault).mean(0));
  }

  TEST(Model, ScanCountsVoxelsAndFaces)
  {
    GeometryParameters         parameters = three_materials();
    const Scan                 scan(*parameters.image, parameters.materials);
    std::vector<std::uint16_t> line(6);
    scan.find_materials(6, 6, line.data());
    EXPECT_EQ(line, (std::vector<std::uint16_t>{0, 0, 1, 1, 2, 2}));

    const std::vector<Scan::Share> shares = scan.count_shares();
    EXPECT_EQ(shares[0].n_voxels, 4);
    EXPECT_EQ(shares[1].n_voxels, 5);
    EXPECT_EQ(shares[1].lowest, 2);
    EXPECT_EQ(shares[1].highest, 3);
    EXPECT_FALSE(shares[2].stray);

    // Of the five faces, the two beside the lower line's last 2 are too near a
    // side to be inner ones.
    const Scan::Faces faces = scan.count_faces();
    EXPECT_EQ(faces.n_faces, (std::array<double, 2>{{2, 3}}));
    EXPECT_EQ(faces.n_inner, 3U);
    EXPECT_EQ(faces.n_sharp, 3U);
    EXPECT_TRUE(scan.looks_labelled(faces));

    const std::string fingerprint = scan.fingerprint();
    parameters.materials[2].labels.push_back({{8, 8}});
    const Scan other(*parameters.image, parameters.materials);
    EXPECT_EQ(other.count_shares()[2].stray, 7.F);
    EXPECT_NE(other.fingerprint(), fingerprint);
  }

  TEST(Model, SmoothingKeepsAFlatInterface)
  {
    const Image                     image{{{6, 1, 1}}, {0, 0, 0, 1, 1, 1}};
    std::vector<MaterialParameters> materials(2);
    materials[0].labels.push_back({{0, 0}});
    const Scan::Smoothing smoothing = Scan(image, materials).smooth(2, {}, 1);
    ASSERT_EQ(smoothing.shapes.size(), 1U);
    const std::vector<float> &shape = smoothing.shapes.at(0);
    EXPECT_LT(shape[2], 0);
    EXPECT_NEAR(shape[3], -shape[2], 1e-4);
    EXPECT_EQ(smoothing.n_parts_before, (std::vector<std::size_t>{1, 1}));
    EXPECT_EQ(smoothing.n_parts_after, smoothing.n_parts_before);
  }

  TEST(Model, RunsOfASweepShareTheirSmoothing)
  {
    const Input input =
      raw_image({{6, 4, 1}},
                [](const unsigned int x, unsigned int, unsigned int) {
                  return x / 3;
                }) +
      Input{"Materials = a, b", "Material a/Labels = 0", "Image/Smoothing = 1"};
    InputCache cache;
    const auto shapes_with = [&](const std::string &change) {
      std::vector<Entry> entries;
      for (const std::string &line : (input + Input{change}).lines)
        entries.push_back(parse_setting(line, ""));
      return Parameters(Settings(entries), cache).smooth_shapes;
    };
    const auto first = shapes_with("Material a/Coefficient = 2");
    EXPECT_EQ(shapes_with("Material a/Coefficient = 3"), first);
    for (const char *const change : {"Image/Smoothing = 0.5",
                                     "Material a/Labels = 1",
                                     "All boundaries/Type = periodic"})
      {
        EXPECT_EQ(*shapes_with("Image/Smoothing = 1"), *first);
        EXPECT_NE(*shapes_with(change), *first) << change;
      }
  }

  TEST(Model, PackCountsWhatTheSidesCutOff)
  {
    // One disc crosses a periodic side, one the top, and one lies above the
    // box.
    GeometryParameters parameters = in_periodic_box(
      {{{{{0, 0.5, 0}}, 0.2}, {{{1, 0.9, 0}}, 0.2}, {{{1, 1.3, 0}}, 0.2}},
       ParticleFile::Box{{{0, 0, 0}}, {{2.000001, 1, 1}}, {}},
       {}});
    const Pack pack(parameters, parameters.materials[0]);
    EXPECT_EQ(pack.period(0), 2);
    EXPECT_EQ(pack.period(1), 0);
    EXPECT_TRUE(pack.fills_box());
    EXPECT_EQ(pack.count_losses().n_particles, 3U);
    EXPECT_EQ(pack.count_losses().n_crossing, 1U);
    EXPECT_EQ(pack.count_losses().n_outside, 1U);

    parameters.materials[0].wraps_particles[1] = true;
    parameters.mesh.upper_corner[1]            = 1.1;
    EXPECT_EQ(pack.period(1), 1.1);
    EXPECT_FALSE(pack.fills_box());
    EXPECT_EQ(pack.count_losses().n_crossing + pack.count_losses().n_outside,
              0U);
  }

  TEST(Model, PackTellsEndlessFibresFromLongOnes)
  {
    ParticleFile file;
    file.fibres = {{{{{{0, 0.5, 0}}, {{50, 0.5, 0}}}}, 0.1},
                   {{{{{0, 0.2, 0}}, {{9, 0.8, 0}}}}, 0.1}};
    const GeometryParameters parameters = in_periodic_box(file);
    const Pack               pack(parameters, parameters.materials[0]);
    EXPECT_EQ(pack.endless_axis(file.fibres[0]), 0U);
    EXPECT_FALSE(pack.endless_axis(file.fibres[1]));

    // With its caps, the oblique fibre spans 4.6 periods.
    EXPECT_EQ(pack.find_longer_than(4.5), std::pair(std::size_t(1), 0U));
    EXPECT_FALSE(pack.find_longer_than(4.7));
  }
} // namespace Kerf
