#ifndef kerf_model_parameters_h
#define kerf_model_parameters_h

#include <kerf/formats/images/image.h>
#include <kerf/formats/meshes/gmsh_file.h>
#include <kerf/formats/tables/particles.h>
#include <kerf/model/coefficient.h>
#include <kerf/model/declarations.h>
#include <kerf/model/solver_parameters.h>

#include <deal.II/base/bounding_box.h>

#include <any>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  class BackendKind;
  class Settings;
  class NitscheMethod;
  class VolumeTerm;
  struct ElasticCondition;
  struct ElasticMaterial;
  struct ParticleFile;

  // Setting::choice() relies on the enumerators following the order of the
  // choices in declarations.cc, unless they are keys of a Registry.

  /** Quadrilaterals or hexahedra, or triangles or tetrahedra. */
  enum class CellShape
  {
    hypercube,
    simplex
  };

  /**
   * A key of the Registry of NitscheMethod. A new variant needs no enumerator.
   */
  enum class NitscheVariant
  {
    ghost_penalty,
    eigenvalue,
    lifting,
    hansbo,
    fem
  };

  /** A key of the Registry of BackendKind. */
  enum class BackendType
  {
    automatic,
    linear,
    hp,
    finite_volumes
  };

  /**
   * Whether an interface is flat within each simplex of a cell, is curved, or
   * follows the faces.
   */
  enum class CutQuadrature
  {
    clipping,
    non_matching,
    staircase
  };

  /** The kind of effective conductivity or stiffness, if one is asked for. The
   * counterpart of insulated sides is the uniaxial test. */
  enum class Homogenization
  {
    none,
    periodic,
    insulated_sides
  };

  /** The choices of <tt>Mesh/Storage</tt>. */
  enum class Storage
  {
    automatic,
    triangulation,
    assembled,
    lean
  };

  /** The choices of <tt>Output/Format</tt>. */
  enum class FieldFormat
  {
    automatic,
    vtu,
    vti
  };

  /** See BoundaryCondition. */
  enum class BoundaryType
  {
    dirichlet,
    flux,
    robin,
    periodic
  };

  /** The point with the first @p dim of these @p coordinates. */
  template <int dim>
  Point<dim>
  to_point(const std::array<double, 3> &coordinates)
  {
    Point<dim> point;
    std::copy_n(coordinates.begin(), dim, &point[0]);
    return point;
  }

  /**
   * The paper's background mesh: a box of #subdivisions cells or a #file, whose
   * cells are halved #refinements times.
   */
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
    Storage                         storage           = Storage::automatic;

    /** The number of cells along axis @p d of a box. */
    double
    n_cells(const unsigned int d) const
    {
      return std::ldexp(subdivisions[d], static_cast<int>(refinements));
    }

    /**
     * The least and the greatest mean cell width over the first @p dim axes of
     * a box.
     */
    std::array<double, 2>
    width_range(unsigned int dim) const;

    /** The box between the corners. */
    template <int dim>
    BoundingBox<dim>
    box() const
    {
      return BoundingBox<dim>(
        std::pair(to_point<dim>(lower_corner), to_point<dim>(upper_corner)));
    }

    /** The mean width of the cells of a box along each axis. */
    template <int dim>
    Tensor<1, dim>
    cell_widths() const
    {
      Tensor<1, dim> widths;
      for (unsigned int d = 0; d < dim; ++d)
        widths[d] = (upper_corner[d] - lower_corner[d]) / n_cells(d);
      return widths;
    }
  };

  /** One subdomain Omega_i of equation (1), with its alpha and f. */
  struct MaterialParameters
  {
    std::string name;

    /**
     * At most one of #level_set, #particles, #grey_values, #labels and #shape
     * says where the material is. Particles from a file also have a
     * #particle_file.
     */
    std::optional<Field>                         level_set;
    std::shared_ptr<const std::vector<Particle>> particles;
    std::optional<std::array<double, 2>>         grey_values;

    Coefficient coefficient;
    Field       source;
    Field       boundary_value;

    /**
     * The components are the value of the exact solution, and then its
     * gradient.
     */
    std::optional<Field> exact_solution;

    /** Ranges of image values. Each value is a grain of its own. */
    std::vector<std::array<double, 2>> labels = {};

    /** The axes along which particles repeat even if the sides are not
     * periodic. */
    std::array<bool, 3> wraps_particles = {{false, false, false}};

    /**
     * Whatever the material's ShapeKind has read that has no member of its own.
     */
    std::any shape = {};

    /** For a void: whether it is no part of the sample. */
    bool is_outside = false;

    /** The terms beside diffusion that act here, and their parameters by name.
     * An unset one has its default, or is 0. */
    std::vector<const VolumeTerm *> terms       = {};
    std::map<std::string, Field>    term_values = {};

    /** The source of the #particles, or of fibres or ellipsoids. */
    std::shared_ptr<const ParticleFile> particle_file = {};

    /** For a problem in time: the c in c du/dt, and u at t = 0. */
    Field capacity = {{1}}, initial_value = {};

    /**
     * The unknown of this material is u over this factor, which comes from
     * MediumParameters::partition_coefficients. All data are scaled to suit
     * that unknown. A backend must still multiply by the solubility: the
     * matrices of the #terms, the unknown where it stands for u in a formula,
     * and all values and errors that it shows.
     */
    double solubility = 1;

    /** The factor of c that depends on u, which is not in the #capacity. */
    Field capacity_factor = {{1}};

    /**
     * In elasticity, the data of any material but a void. The #coefficient is
     * then the mean of c_1111, c_2222 and c_3333, which tells the geometry the
     * voids and the contrasts. A solid counts as a material that conducts.
     */
    std::shared_ptr<const ElasticMaterial> elastic = {};

    bool
    has_diagonal_coefficient() const
    {
      return coefficient.is_diagonal();
    }

    /** Whether #grey_values or #labels include @p value. */
    bool
    takes_value(float value) const;

    bool
    takes_from_image() const
    {
      return grey_values || !labels.empty();
    }

    /** Whether the shape is the same in any part of the box. Particles and
     * surfaces are placed for the whole box and its period. */
    bool
    has_local_shape() const
    {
      return takes_from_image() || level_set;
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

  /**
   * The conditions from a first material to a second, with the fluxes q_i =
   * -alpha_i du_i/dn along the normal out of the first:
   *
   *     u_1 - u_2 = value_jump + resistance (q_1 + q_2) / 2
   *     q_2 - q_1 = flux_jump
   *
   * The paper has all three zero.
   */
  struct InterfaceParameters
  {
    Field resistance;
    Field value_jump;
    Field flux_jump;

    /** In elasticity, the jump of the displacement over the traction. The
     * #resistance is then their sum, which tells the geometry what is parted.
     */
    Field normal_compliance = {}, tangential_compliance = {};
  };

  /**
   * What one material meets at one boundary, with the outward normal n:
   *
   *     dirichlet   u = value
   *     flux        alpha du/dn = flux
   *     robin       alpha du/dn = flux + transfer_coefficient (value - u)
   */
  struct BoundaryCondition
  {
    bool
    is_insulated() const
    {
      return type == BoundaryType::flux && flux.is_zero();
    }

    /** Whether there is a flux or a transfer to integrate. */
    bool
    has_natural_terms() const
    {
      return !flux.is_zero() || !transfer_coefficient.is_zero();
    }

    BoundaryType type = BoundaryType::dirichlet;
    Field        value;
    Field        flux;
    Field        transfer_coefficient;

    /** In elasticity, null for a free or periodic surface. The #type is
     * dirichlet if any component is prescribed. */
    std::shared_ptr<const ElasticCondition> elastic = {};
  };

  /**
   * A side of the box, a physical group of a mesh file, or the surface of a
   * void.
   */
  struct BoundaryParameters
  {
    /** The boundary id of the mesh. */
    unsigned int id = 0;
    std::string  name;

    /** One condition for each material. */
    std::vector<BoundaryCondition> conditions;

    /**
     * For faces in several physical groups of a mesh file, the ids of these
     * groups.
     */
    std::vector<unsigned int> groups = {};

    /** The void whose surface this is, if it is no boundary of the mesh. */
    std::optional<unsigned int> void_material = {};
  };

  /**
   * The subsection Discretization. The two penalties are the paper's gamma_0
   * and epsilon_G.
   */
  struct DiscretizationParameters
  {
    NitscheVariant variant         = NitscheVariant::ghost_penalty;
    double         nitsche_penalty = 0;
    double         ghost_penalty   = 0;
    CutQuadrature  quadrature      = CutQuadrature::clipping;
    bool           models_necks    = true;
    BackendType    backend         = BackendType::automatic;

    /** The degree of the polynomials in each variable. */
    unsigned int degree = 1;

    /** The values of the variant's own Extension::parameters(), by name. */
    std::map<std::string, double> own_values = {};

    /** Whether a backend that interpolates level sets may restore the volumes
     * of small particles. */
    bool corrects_volumes = true;

    /** What #variant stands for. */
    const NitscheMethod &
    method() const;

    /** What #backend stands for. */
    const BackendKind &
    backend_kind() const;
  };

  /** How far the mesh is refined where the estimated error is large. */
  struct AdaptivityParameters
  {
    /** The most rounds of estimating and refining. */
    unsigned int max_cycles = 0;

    /**
     * The relative error of the effective conductivity at which the refinement
     * ends.
     */
    std::optional<double> accuracy;

    /** Whether the adaptive backend was Kerf's choice, so that the Planner may
     * replace it. */
    bool may_change_backend = false;
  };

  /** The subsection Time. A problem in time starts at t = 0. */
  struct TimeParameters
  {
    double end = 0;

    /** The longest step. If it is unset, the steps adapt. */
    std::optional<double> step;

    /** The error in time, relative to the spread of the solution. */
    double tolerance = 1e-4;

    /** The error above which the user is warned. */
    double tolerable_error = tolerance;

    /** The times after 0 at which fields are written, ascending. The last is
     * #end. */
    std::vector<double> outputs;
  };

  /**
   * A blocking electrode. Its form has the value 0 at the #inlet, and on each
   * wall a flux that equals the capacitance.
   */
  struct ElectrodeParameters
  {
    /** The side of the box, by its boundary id. */
    unsigned int inlet = 0;

    /** In Hz, unless they are to be chosen. */
    std::vector<double> frequencies;
    bool                chooses_frequencies = false;
  };

  /** Where a problem in time keeps its state at the last output time. */
  struct CheckpointParameters
  {
    /** The start of the files' names, in the output directory. */
    std::string stem;

    /** A text that differs whenever the parameters or the input files do. */
    std::string fingerprint;

    /** Whether to go on from a state that has this #fingerprint. */
    bool resumes = false;
  };

  /** A point, or evenly spaced points of a line, at which to give the solution.
   */
  struct Probe
  {
    /** Such as "point 1" or "line 2". */
    std::string                        name;
    std::vector<std::array<double, 3>> points;
  };

  /** Files that were read for one run of a sweep, kept for the others. */
  struct InputCache
  {
    std::map<std::string, std::shared_ptr<const std::vector<Particle>>>
                                                               particles;
    std::map<std::string, std::shared_ptr<const Image>>        images;
    std::map<std::string, std::shared_ptr<const GmshFile>>     meshes;
    std::map<std::string, std::shared_ptr<const ParticleFile>> particle_files;

    /** Data that a program holds in memory, by the text that stands in place of
     * a file's name. */
    std::map<std::string, std::shared_ptr<const Image>>        given_images;
    std::map<std::string, std::shared_ptr<const ParticleFile>> given_particles;

    /** Whether images are held in the narrowest type that fits them. */
    bool packs_images = false;

    /** What any other ShapeKind has read, by a key of its choice. */
    std::map<std::string, std::any> shapes;

    /** What was computed from an image, by that image and a text that holds all
     * else that the result depends on. */
    using ImageResults =
      std::map<std::pair<std::shared_ptr<const Image>, std::string>, std::any>;

    /** The Scan::Share lists and the Scan::Faces of scans, and the last
     * smoothing. */
    ImageResults scan_counts = {}, last_smoothing = {};

    /** Whether images are put where the other ranks of the machine can read
     * them. */
    bool shares_images = false;
  };

  /**
   * The data of equation (1) within the domain. This struct, FormParameters and
   * GeometryParameters are the parts of Parameters that the stages of a run
   * receive.
   */
  struct MediumParameters
  {
    /**
     * The conditions from material @p a to material @p b. For a == b, the
     * conditions between the particles or grains of that material.
     */
    const InterfaceParameters &
    interface(unsigned int a, unsigned int b) const;

    bool
    has_exact_solution() const;

    /** Whether any interface has a resistance. */
    bool
    has_resistance() const;

    /** Whether no coefficient has entries off the diagonal. */
    bool
    has_diagonal_coefficients() const;

    /** The best conductivity over the poorest, if all are constant. A
     * resistance counts as a layer of the given @p thickness. */
    std::optional<double>
    contrast(double thickness) const;

    unsigned int                    dimension = 2;
    std::vector<MaterialParameters> materials;
    std::map<std::pair<unsigned int, unsigned int>, InterfaceParameters>
      interfaces;

    /**
     * The conditions for the pairs of materials that are not in #interfaces.
     */
    InterfaceParameters default_interface;

    /** The given K in u_A = K u_B, by (A, B). They act through
     * MaterialParameters::solubility alone. */
    std::map<std::pair<unsigned int, unsigned int>, double>
      partition_coefficients = {};

    PhysicsType physics = PhysicsType::diffusion;

    /** Whether elasticity in 2D is that of a thin sheet, and not plane strain.
     */
    bool is_plane_stress = false;
  };

  /** All that the weak form depends on, on any mesh. */
  struct FormParameters : MediumParameters
  {
    /** The conditions on the surface of a void. Null if there are none. */
    const BoundaryParameters *
    surface_of(unsigned int material) const;

    std::vector<BoundaryParameters> boundaries;
    DiscretizationParameters        discretization;
    Homogenization                  homogenization = Homogenization::none;

    /** Whether the conductivity is wanted along each axis. */
    std::array<bool, 3> directions = {{true, true, true}};

    /** The axes along which the conductivity is wanted. */
    std::vector<unsigned int>
    axes() const;

    /** Whether LocalFunctions::period_offsets are needed. */
    bool
    needs_period_offsets() const
    {
      return homogenization == Homogenization::periodic ||
             physics == PhysicsType::elasticity;
    }

    /** Unset for a steady problem. */
    std::optional<TimeParameters> time = {};

    /** Whether any data depend on u. Sources and fluxes then come with the
     * terms of Newton's method. */
    bool is_nonlinear = false;

    /** Unset unless an electrode is analyzed. */
    std::optional<ElectrodeParameters> electrode = {};
  };

  /**
   * All that a backend needs to mesh and cut the domain. The form is a part of
   * it, since the necks between particles depend on the conditions there.
   */
  struct GeometryParameters : FormParameters
  {
    MeshParameters mesh;

    std::shared_ptr<const Image> image;
    bool                         image_has_labels = false;

    /**
     * With <tt>Image/Smoothing</tt>, the values of a level set at the voxels,
     * for each material that has voxels except the last material.
     */
    std::shared_ptr<const std::map<unsigned int, std::vector<float>>>
      smooth_shapes = {};

    /**
     * The numbers of faces between voxels of different materials: with a void
     * on one side, and with none.
     */
    std::array<double, 2> n_image_interface_faces = {{0, 0}};

    /** The kinds of file that Backend::write_fields() writes. */
    bool writes_vtu = true, writes_vti = false;

    /**
     * For a run that estimates the error of another: its cell width over that
     * of the other. It lets both runs treat their particles alike.
     */
    double coarsening = 1;
  };

  /** Everything that defines one run, checked for consistency. */
  struct Parameters : GeometryParameters
  {
    Parameters(const Settings &settings, InputCache &cache);

    /** Whether all solutions are needed after the solve. */
    bool
    keeps_fields() const
    {
      return write_solution || keep_solution || wants_statistics ||
             !probes.empty();
    }

    SolverParameters      solver;
    AdaptivityParameters  adaptivity;
    bool                  compute_condition_number = false;
    std::filesystem::path output_directory;
    bool                  write_solution = true;

    /** Whether a conductivity gets its error, also without adaptivity. */
    bool estimates_error = true;

    /** Whether the caller will evaluate the solution after the run. */
    bool keep_solution = false;

    /** Whether to find the mean and the range of the solution in each material.
     */
    bool wants_statistics = false;

    std::vector<Probe> probes;

    /** Whether to sample the solution for the pictures of a report. */
    bool wants_pictures = false;

    /** What the user should know about this input. */
    std::vector<std::string> warnings;

    /** How the input was understood, where it left a choice. */
    std::vector<std::string> notes;

    /**
     * The number of equal parts along each axis whose conductivities are wanted
     * too.
     */
    unsigned int n_blocks = 1;

    /** If this is unset, a problem in time keeps no state. */
    std::optional<CheckpointParameters> checkpoint;
  };

  /** The bytes that the image and what is derived from it take on all ranks. A
   * shared image counts once for each machine. Collective. */
  double
  image_bytes(const GeometryParameters &parameters, MPI_Comm communicator);

  /**
   * From this Biot number on, a Robin condition at a void is imposed by
   * Nitsche's method. The Biot number is the transfer coefficient times the
   * cell width, over the material's coefficient. The plain form locks a cut
   * cell once it exceeds Nitsche's penalty. In a whole cell, the plain form
   * suffers only from round-off.
   */
  constexpr double
  stiff_biot_number(const bool is_cut)
  {
    return is_cut ? 10 : 1000;
  }

  /** The conditions on the boundary with the given id. */
  const BoundaryParameters &
  boundary_with_id(const FormParameters &parameters, unsigned int id);
} // namespace Kerf

#endif
