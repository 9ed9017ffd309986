#ifndef kerf_input_parameters_h
#define kerf_input_parameters_h

#include <kerf/input/field.h>
#include <kerf/input/gmsh_file.h>
#include <kerf/input/image.h>
#include <kerf/input/particles.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  class Settings;
  struct ParticleFile;

  // The enumerators follow the order of the choices in declarations.cc.
  enum class CellShape
  {
    hypercube,
    simplex
  };

  enum class NitscheVariant
  {
    ghost_penalty,
    eigenvalue,
    lifting,
    hansbo,
    fem
  };

  enum class CutQuadrature
  {
    clipping,
    non_matching,
    staircase
  };

  enum class SolverMethod
  {
    cg,
    richardson,
    direct
  };

  enum class PreconditionerType
  {
    automatic,
    semi_geometric_multigrid,
    graded_multigrid,
    jacobi,
    gauss_seidel,
    boomeramg,
    ml,
    none
  };

  enum class StoppingNorm
  {
    preconditioned,
    energy,
    l2
  };

  enum class Projection
  {
    pseudo_l2,
    l2
  };

  enum class Homogenization
  {
    none,
    periodic,
    insulated_sides
  };

  enum class BoundaryType
  {
    dirichlet,
    flux,
    robin,
    periodic
  };

  struct MeshParameters
  {
    CellShape                   cell_shape   = CellShape::hypercube;
    std::array<double, 3>       lower_corner = {{0, 0, 0}};
    std::array<double, 3>       upper_corner = {{1, 1, 1}};
    std::array<unsigned int, 3> subdivisions = {{1, 1, 1}};
    unsigned int                refinements  = 0;

    /** Halve the first and last cell of each axis, which puts the inner
     * vertices at voxel centres. */
    bool half_end_cells = false;

    std::array<bool, 3>             periodic = {{false, false, false}};
    std::shared_ptr<const GmshFile> file;
    bool                            use_triangulation = false;
  };

  struct MaterialParameters
  {
    std::string name;

    /** At most one of these three and #labels says where the material is. */
    std::optional<Field>                         level_set;
    std::shared_ptr<const std::vector<Particle>> particles;
    std::optional<std::array<double, 2>>         grey_values;

    /** One component, or dim x dim by rows. */
    Field coefficient;
    Field source;
    Field boundary_value;

    /** The value, then the gradient. */
    std::optional<Field> exact_solution;

    /** Ranges of image values. Each value is a grain of its own. */
    std::vector<std::array<double, 2>> labels = {};

    /** The axes along which particles repeat even if the sides are not
     * periodic. */
    std::array<bool, 3> wraps_particles = {{false, false, false}};

    /** Whether #grey_values or #labels include @p value. */
    bool
    takes_value(float value) const;

    bool
    takes_from_image() const
    {
      return grey_values || !labels.empty();
    }

    bool
    is_void() const
    {
      return coefficient.is_zero();
    }
  };

  /** The first material whose grey values or labels include @p value, or else
   * the last.
   */
  unsigned int
  material_of_grey_value(float                                  value,
                         const std::vector<MaterialParameters> &materials);

  /** The conditions from a first material to a second. */
  struct InterfaceParameters
  {
    Field resistance;
    Field value_jump;
    Field flux_jump;
  };

  struct BoundaryCondition
  {
    BoundaryType type = BoundaryType::dirichlet;
    Field        value;
    Field        flux;
    Field        transfer_coefficient;
  };

  struct BoundaryParameters
  {
    /** The boundary id of the mesh. */
    unsigned int id = 0;
    std::string  name;

    /** One per material. */
    std::vector<BoundaryCondition> conditions;

    /** For faces in several physical groups of a mesh file, the ids of those.
     */
    std::vector<unsigned int> groups = {};
  };

  struct DiscretizationParameters
  {
    NitscheVariant variant         = NitscheVariant::ghost_penalty;
    double         nitsche_penalty = 0;
    double         ghost_penalty   = 0;
    CutQuadrature  quadrature      = CutQuadrature::clipping;
    bool           models_necks    = true;
  };

  struct MultigridParameters
  {
    std::optional<unsigned int> n_levels;
    std::optional<unsigned int> smoothing_steps;
    Projection                  transfer = Projection::pseudo_l2;
    bool                        w_cycle  = false;

    /** Independent meshes below the unrefined one, coarsest first. */
    std::vector<unsigned int>                    coarse_subdivisions;
    std::vector<std::shared_ptr<const GmshFile>> coarse_files;
  };

  struct SolverParameters
  {
    SolverMethod       method         = SolverMethod::cg;
    PreconditionerType preconditioner = PreconditionerType::automatic;
    StoppingNorm       stopping_norm  = StoppingNorm::preconditioned;
    double             tolerance      = 1e-10;
    unsigned int       max_iterations = 1000;
    std::map<std::string, double> amg_settings;
    MultigridParameters           multigrid;
  };

  /** Files that were read for one run of a sweep, kept for the others. */
  struct InputCache
  {
    std::map<std::string, std::shared_ptr<const std::vector<Particle>>>
                                                               particles;
    std::map<std::string, std::shared_ptr<const Image>>        images;
    std::map<std::string, std::shared_ptr<const GmshFile>>     meshes;
    std::map<std::string, std::shared_ptr<const ParticleFile>> particle_files;
  };

  /** Everything that defines one run, checked for consistency. */
  struct Parameters
  {
    Parameters(const Settings &settings, InputCache &cache);

    /** The conditions from material @p a to material @p b. If they are the
     * same, those between its particles or grains. */
    const InterfaceParameters &
    interface(unsigned int a, unsigned int b) const;

    bool
    has_exact_solution() const;

    /** Whether any interface has a resistance. */
    bool
    has_resistance() const;

    unsigned int                    dimension = 2;
    MeshParameters                  mesh;
    std::vector<MaterialParameters> materials;
    std::map<std::pair<unsigned int, unsigned int>, InterfaceParameters>
                                    interfaces;
    std::vector<BoundaryParameters> boundaries;

    std::shared_ptr<const Image> image;
    bool                         image_has_labels = false;

    DiscretizationParameters discretization;
    SolverParameters         solver;
    bool                     compute_condition_number = false;
    Homogenization           homogenization           = Homogenization::none;
    std::filesystem::path    output_directory;
    bool                     write_solution = true;

    /** What the user should know about this input. */
    std::vector<std::string> warnings;

    /** How the input was understood, where it left a choice. */
    std::vector<std::string> notes;

    /** For the pairs that are not in #interfaces. */
    InterfaceParameters default_interface;

    /** The faces between voxels of different materials: with a void on one
     * side, and with none. */
    std::array<double, 2> n_image_interface_faces = {{0, 0}};
  };
} // namespace Kerf

#endif
