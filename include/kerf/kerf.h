#ifndef kerf_kerf_h
#define kerf_kerf_h

#include <kerf/base/exceptions.h>
#include <kerf/base/interruption.h>
#include <kerf/formats/images/image.h>
#include <kerf/formats/tables/particles.h>
#include <kerf/input/parameter_file.h>
#include <kerf/results/result.h>

#include <mpi.h>

#include <iosfwd>
#include <map>
#include <memory>

namespace Kerf
{
  class Backend;
  class Problem;
  struct Parameters;

  /**
   * A solved Problem: its figures, and the solution at any point. Copies share
   * the mesh and the fields, and must be gone before MPI is finalized.
   *
   * A boundary value problem has one field. An effective conductivity has one
   * for each @p axis, 0 for x. With insulated sides, it falls from 1 to 0 along
   * that axis. In a periodic cell, it has the mean gradient 1 there. Elasticity
   * has one field for each of Elasticity::loads.
   *
   * The functions of points are collective, and all ranks pass the same points.
   * A point on an interface gets either side. The interfaces are those that the
   * mesh sees, which are flat within a cell.
   */
  class Solution
  {
  public:
    /** The figures of the run. Read their warnings. */
    const Result &
    result() const
    {
      return figures;
    }

    /** u at a point. Throws in a void, or outside the domain. */
    double
    value(const Position &point, std::optional<unsigned int> axis = {}) const;

    /** -alpha grad u at a point. Throws where value() does. */
    std::array<double, 3>
    flux(const Position &point, std::optional<unsigned int> axis = {}) const;

    /** Both at many points. Where there is no solution, the entry is empty. */
    std::vector<std::optional<Sample>>
    sample(const std::vector<Position> &points,
           std::optional<unsigned int>  axis = {}) const;

    /** At the centres of the voxels, as the VTI file has them. Throws if the
     * problem has no image. */
    VoxelField
    on_voxels(std::optional<unsigned int> axis = {}) const;

    /** In elasticity, the displacement and the stress at many points. The @p
     * load may be left out if there is only one. */
    std::vector<std::optional<ElasticSample>>
    sample_solid(const std::vector<Position>      &points,
                 const std::optional<std::string> &load = {}) const;

    /** The same at the centres of the voxels. Throws if the problem has no
     * image. */
    SolidVoxels
    solid_on_voxels(const std::optional<std::string> &load = {}) const;

    /** The text of report.html for the runs of one sweep, or for a lone one.
     * Collective. */
    static std::string
    report(const std::vector<Solution> &runs, const std::string &title);

    unsigned int
    dimension() const;

    /** The names and values of the parameters that set this one of
     * Problem::runs() apart. */
    const std::vector<std::pair<std::string, std::string>> &
    swept() const
    {
      return swept_settings;
    }

  private:
    friend class Problem;

    Solution() = default;

    /** Throws if there is none. */
    unsigned int
    field_of(std::optional<unsigned int> axis) const;

    /** The position among Elasticity::loads. Throws if there is none. */
    unsigned int
    field_of_load(const std::optional<std::string> &load) const;

    Sample
    sample_or_throw(const Position             &point,
                    std::optional<unsigned int> axis) const;

    Result                            figures;
    std::shared_ptr<const Parameters> parameters;
    std::shared_ptr<const Backend>    backend;
    MPI_Comm                          communicator = MPI_COMM_NULL;
    std::vector<std::pair<std::string, std::string>> swept_settings;
  };

  /**
   * The way into the library: parameters, as in a file, and data from memory.
   *
   *     Problem problem = Problem::from_file("composite.prm");
   *     problem.set("Mesh/Refinements", 2);
   *     const Solution solution = problem.solve();
   *
   * Later settings override earlier ones. Names and values are checked by
   * solve(). All failures arrive as an Error. Under MPI, all ranks build the
   * same problem.
   */
  class Problem
  {
  public:
    /** Read a parameter file. Its input paths start from its folder. */
    static Problem
    from_file(const std::filesystem::path &path);

    /** Read the @p text of a parameter file. Paths start from the working
     * directory. */
    static Problem
    from_text(const std::string &text);

    /**
     * Set a parameter, such as "Solver/Method". Paths start from the working
     * directory, and an empty @p value restores the default.
     */
    Problem &
    set(const std::string &name, const std::string &value);

    /** The same, where messages are to name an @p origin of the setting. */
    Problem &
    set(const std::string &name,
        const std::string &value,
        const std::string &origin);

    /** The same for a number, with all its digits. */
    Problem &
    set(const std::string &name, double value);

    /**
     * Take a copy of an image in place of <tt>Image/File</tt>. @p size counts
     * the voxels along x, y and z, and x varies fastest. A 2D image has one
     * layer.
     */
    template <typename Number>
    Problem &
    set_image(const std::vector<Number>         &values,
              const std::array<unsigned int, 3> &size)
    {
      return set_image(Image{size, {values.begin(), values.end()}});
    }

    /** The same for an Image. */
    Problem &
    set_image(Image image);

    /** Take an @p image in place of the file <tt>Material NAME/Coefficient
     * image</tt>. */
    Problem &
    set_coefficient_image(const std::string &material, Image image);

    /** Take @p particles in place of the file <tt>Material NAME/Particles</tt>.
     */
    Problem &
    set_particles(const std::string &material, std::vector<Particle> particles);

    /** One problem for each combination of the values of its sweeps. */
    std::vector<Problem>
    runs() const;

    /**
     * Solve a problem that has no sweep. MPI must be running. The first rank
     * writes the progress to @p log, if there is one. No tables are written,
     * and VTU only if <tt>Output/Solution</tt> is set to true. Collective.
     *
     * A result that has not converged, or fails a check, is never returned.
     */
    Solution
    solve(MPI_Comm      communicator = MPI_COMM_WORLD,
          std::ostream *log          = nullptr) const;

  private:
    /** Let the parameter at @p path stand for an @p image of that @p name. */
    Problem &
    give_image(const std::vector<std::string> &path,
               const std::string              &name,
               Image                           image);

    std::vector<Entry> entries;

    /** The entries that runs() has given one of their values. */
    std::vector<Entry> swept;

    /** The data from memory, by the text that stands for them in #entries. */
    std::map<std::string, std::shared_ptr<const Image>> images;
    std::map<std::string, std::shared_ptr<const std::vector<Particle>>>
      particle_lists;
  };
} // namespace Kerf

#endif
