#include "support.h"

#include <kerf/input/settings.h>
#include <kerf/run/simulation.h>

#include <unistd.h>

#include <fstream>
#include <random>

namespace Kerf
{
  namespace
  {
    std::vector<Variant>
    expand(const Input &input)
    {
      std::vector<Entry> entries;
      for (const std::string &line : input.lines)
        if (line.rfind("include ", 0) == 0)
          for (const Entry &entry :
               read_parameter_file(KERF_TEST_DIRECTORY "/" + line.substr(8)))
            entries.push_back(entry);
        else
          entries.push_back(parse_setting(line, KERF_TEST_DIRECTORY));
      entries.push_back(parse_setting("Output/Solution = false", "."));
      return expand_sweeps(entries);
    }

    Results
    solve(const Parameters &parameters)
    {
      Progress   progress(nullptr);
      RunResults results;
      simulate(parameters, MPI_COMM_WORLD, progress, results);
      results.columns.insert(results.details.begin(), results.details.end());
      return results.columns;
    }
  } // namespace

  Input
  Input::operator+(const Input &other) const
  {
    Input sum = *this;
    sum.lines.insert(sum.lines.end(), other.lines.begin(), other.lines.end());
    return sum;
  }

  Parameters
  parse(const Input &input)
  {
    InputCache cache;
    return {Settings(expand(input).front().entries), cache};
  }

  Results
  solve(const Input &input)
  {
    return solve(parse(input));
  }

  Problem
  problem_of(const Input &input)
  {
    return Problem::from_text("set " + join(input.lines, "\nset "));
  }


  std::vector<Position>
  test_points(const unsigned int dim)
  {
    std::minstd_rand      random(7);
    std::vector<Position> points(200);
    for (std::size_t p = 0; p < points.size(); ++p)
      for (unsigned int d = 0; d < dim; ++d)
        points[p][d] = p % 3 == 0 ?
                         static_cast<double>(random() % 5) / 4 :
                         std::uniform_real_distribution<double>()(random);
    return points;
  }

  void
  for_each_run(const Input                                   &input,
               const std::function<void(const Parameters &)> &visit)
  {
    InputCache cache;
    for (const Variant &variant : expand(input))
      {
        std::string description;
        for (const unsigned int e : variant.swept)
          description += variant.entries[e].path.back() + " = " +
                         variant.entries[e].value + "; ";
        SCOPED_TRACE(description);
        EXPECT_EQ(error_message([&]() {
                    visit(Parameters(Settings(variant.entries), cache));
                  }),
                  "no error");
      }
  }

  void
  solve_each(const Input                                &input,
             const std::function<void(const Results &)> &check)
  {
    for_each_run(input, [&](const Parameters &parameters) {
      check(solve(parameters));
    });
  }

  void
  expect_exact(const Results &results)
  {
    EXPECT_LT(results.at("l2_error"), 1e-9);
    EXPECT_LT(results.at("h1_error"), 1e-9);
  }

  void
  expect_optimal_order(const Input       &input,
                       const unsigned int coarse_refinements,
                       const unsigned int degree)
  {
    std::optional<Results> coarse;
    solve_each(
      input + Input{setting("Discretization/Degree = ", degree),
                    setting("Mesh/Refinements = {",
                            coarse_refinements,
                            '|',
                            coarse_refinements + 1,
                            '}')},
      [&](const Results &results) {
        if (!coarse)
          {
            coarse = results;
            return;
          }
        EXPECT_GT(std::log2(coarse->at("l2_error") / results.at("l2_error")),
                  degree + 0.8);
        EXPECT_GT(std::log2(coarse->at("h1_error") / results.at("h1_error")),
                  degree - 0.1);
        coarse.reset();
      });
  }

  std::string
  error_message(const std::function<void()> &work)
  {
    try
      {
        work();
      }
    catch (const Error &error)
      {
        return error.what();
      }
    return "no error";
  }

  std::filesystem::path
  scratch_file(const std::string &name, const std::string &bytes)
  {
    static const std::filesystem::path folder =
      std::filesystem::temp_directory_path() /
      concatenate("kerf-test-", getpid());
    if (std::filesystem::create_directories(folder))
      std::atexit([]() { std::filesystem::remove_all(folder); });
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }

  Input
  flat_interface(const std::vector<double> &normal,
                 const double               offset,
                 const double               alpha)
  {
    std::string distance = setting("(", -offset);
    for (unsigned int d = 0; d < normal.size(); ++d)
      distance += setting(" + ", normal[d], '*', "xyz"[d]);
    distance += ')';
    const std::string along =
      setting(" + ", normal[1], "*x - ", normal[0], "*y");
    const double flux = std::min(alpha, 1.);
    return {setting("Dimension = ", normal.size()),
            "Materials = a, b",
            "Material a/Level set = " + distance,
            setting("Material a/Coefficient = ", alpha),
            setting("Material a/Exact solution = ",
                    flux / alpha,
                    '*',
                    distance,
                    along),
            setting("Material b/Exact solution = ", flux, '*', distance, along),
            "Solver/Tolerance = 1e-15"};
  }

  Input
  raw_image(
    const std::array<unsigned int, 3>                                  &size,
    const std::function<int(unsigned int, unsigned int, unsigned int)> &value)
  {
    std::string bytes;
    for (unsigned int i = 0; i < size[0] * size[1] * size[2]; ++i)
      bytes += static_cast<char>(
        value(i % size[0], i / size[0] % size[1], i / size[0] / size[1]));
    return {
      size[2] > 1 ? "Dimension = 3" : "Dimension = 2",
      "Image/File = " + scratch_file("image.raw", bytes).string(),
      setting("Image/Raw size = ", size[0], ", ", size[1], ", ", size[2])};
  }

  std::string
  console_output(const Input &input)
  {
    std::ostringstream out;
    Progress           progress(&out);
    RunResults         results;
    simulate(parse(input), MPI_COMM_WORLD, progress, results);
    return out.str();
  }

  std::string
  messages(const Input &input)
  {
    std::string        text;
    std::istringstream in(console_output(input));
    for (std::string line; std::getline(in, line);)
      if (line.rfind("  Warning", 0) == 0 || line.rfind("  Note", 0) == 0)
        text += line + '\n';
    return text;
  }

  unsigned int
  n_draws()
  {
    const char *const wanted = std::getenv("KERF_TEST_DRAWS");
    return wanted != nullptr ? std::stoi(wanted) : 120;
  }

  VectorType
  random_vector(const IndexPartition &partition, const unsigned int seed)
  {
    VectorType vector = partition.make_vector();
    for (unsigned int i = 0; i < partition.n_owned; ++i)
      vector.local_element(i) =
        std::sin(std::pow(partition.first + i + 0.37 * seed, 2));
    return vector;
  }
} // namespace Kerf
