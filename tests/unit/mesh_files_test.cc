#include "support.h"

// Suite MeshFiles: small

namespace Kerf
{
  namespace
  {
    Input
    mesh(const std::string &name)
    {
      return {"Mesh/File = " + name,
              "All materials/Exact solution = x",
              "All boundaries/Type = flux"};
    }

    const Input electrodes = {"Boundary left/Value = 0",
                              "Boundary right/Value = 1"};

    std::string
    two_triangles(const std::string &nodes, const std::string &second)
    {
      return scratch_file("two.msh",
                          "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 "
                          "0 0 0\n2 1 0 0\n3 0 1 0\n" +
                            nodes +
                            "$EndNodes\n$Elements\n2\n1 2 0 1 2 3\n2 2 0 " +
                            second + "\n$EndElements\n");
    }
  } // namespace

  TEST(MeshFiles, AllFormatsGiveOneMesh)
  {
    const std::string plain =
      read_text_file(KERF_TEST_DIRECTORY "/meshes/groups_41_parametric.msh", 1);
    const std::string commented =
      scratch_file("a.msh",
                   "$Comments\nno $Nodes here\n$EndComments\n" +
                     plain.substr(0, plain.find("$Phys")) +
                     "$Comments\nby hand\n$EndComments\n" +
                     plain.substr(plain.find("$Phys")));
    for (const std::string &name :
         std::vector<std::string>{"meshes/groups_22.msh",
                                  "meshes/groups_22_binary.msh",
                                  "meshes/groups_41_binary.msh",
                                  "meshes/groups_41_parametric.msh",
                                  commented})
      {
        SCOPED_TRACE(name);
        const Results results = solve(mesh(name) + electrodes);
        expect_exact(results);
        EXPECT_NEAR(results.at("volume_matrix"), 1, 1e-12);
        EXPECT_NEAR(results.at("flux out of left"), 1, 1e-9);
        EXPECT_NEAR(results.at("flux out of corner"), -1, 1e-9);
        EXPECT_NEAR(results.at("flux out of all"), 0, 1e-9);

        // Half of the curves of 'all' have a negative tag.
        solve_each(mesh(name) + Input{"Boundary all/Value = x + y",
                                      "All materials/Exact solution = x + y",
                                      "Materials = a, b",
                                      "Material a/Level set = x - 0.3"},
                   expect_exact);
      }
  }

  TEST(MeshFiles, GroupsThatOverlap)
  {
    const Input input = mesh("meshes/groups_41_binary.msh");
    expect_exact(solve(input + electrodes + Input{"Boundary all/Flux = 0"}));
    EXPECT_TRUE(contains(error_message([&]() {
                           parse(input +
                                 Input{"Boundary corner/Value = 1",
                                       "Boundary other corner/Value = 2"});
                         }),
                         "'corner' and 'other corner' share faces"));
  }

  TEST(MeshFiles, GroupsThatTakeNoCondition)
  {
    EXPECT_TRUE(contains(error_message([]() {
                           parse(mesh("meshes/groups_22.msh") +
                                 Input{"Boundary middle/Value = 1"});
                         }),
                         "'middle'"));
    EXPECT_TRUE(contains(error_message([]() {
                           parse(mesh("meshes/groups_22_all.msh") + electrodes);
                         }),
                         "has no faces on the boundary"));
  }

  TEST(MeshFiles, FaultyGeometry)
  {
    const std::string flat = "4 1 1 0\n5 1 0 0\n6 0 1 0\n";
    EXPECT_EQ(messages(mesh(two_triangles(flat, "2 4 3"))), "");
    EXPECT_TRUE(contains(messages(mesh(two_triangles(flat, "5 4 6"))),
                         "2 node(s) are duplicates"));
    const auto message = [](const std::string &name) {
      return error_message([&]() { solve(mesh(name)); });
    };
    EXPECT_TRUE(
      contains(message(two_triangles("4 1 1 0.5\n5 2 2 0\n6 3 3 0\n", "2 4 3")),
               "plane of constant z"));
    EXPECT_TRUE(contains(message(two_triangles(flat, "2 4 4")), "no volume"));
    EXPECT_TRUE(contains(message(two_triangles(flat, "2 4 77")), "damaged"));
  }

  TEST(MeshFiles, DamageNeverCrashes)
  {
    const std::string whole =
      read_binary_file(KERF_TEST_DIRECTORY "/meshes/groups_41_binary.msh", 1);
    for (std::size_t place = 300; place + 100 < whole.size(); place += 197)
      EXPECT_TRUE(contains(
        error_message([&]() {
          solve(
            mesh(scratch_file("a.msh", std::string(whole).erase(place, 21))) +
            electrodes);
        }),
        "a.msh"))
        << place;
  }
} // namespace Kerf
