#include <kerf/base/text.h>
#include <kerf/model/extensions.h>

#include <iomanip>

#include "input/readers/elastic_steps.h"
#include "model/backend_kind.h"
#include "model/elasticity/elastic_data.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** Throw if a @p section sets a parameter of the other physics. A default
       * value does no harm, and a stored parameter file has them all. */
      void
      refuse_other_physics(const Settings          &settings,
                           const Settings::Section &section,
                           const PhysicsType        physics)
      {
        const auto name_of = [](const PhysicsType type) {
          return choice_name(SectionKind::top,
                             "Physics",
                             static_cast<unsigned int>(type));
        };
        for (const Declaration &declaration :
             declared_sections()[static_cast<unsigned int>(section.kind)]
               .parameters)
          if (const Setting setting = settings.get(section, declaration.name);
              declaration.physics.value_or(physics) != physics &&
              plain_choice(setting.text()) !=
                plain_choice(declaration.default_value))
            throw setting.error("this belongs to Physics = ",
                                name_of(declaration.physics.value_or(physics)),
                                ", but the physics is ",
                                name_of(physics),
                                ". Remove this line, or set Physics.");
      }

      /** The stiffest solid over the softest, if all are constant. */
      std::optional<double>
      stiffness_contrast(const MediumParameters &medium)
      {
        double most = 0, least = std::numeric_limits<double>::max();
        for (const MaterialParameters &material : medium.materials)
          if (!material.coefficient.is_constant())
            return {};
          else if (!material.is_void())
            {
              most  = std::max(most, material.coefficient.entry(0, 0).value());
              least = std::min(least, material.coefficient.entry(0, 0).value());
            }
        return most / least;
      }

      /**
       * Interfaces on the faces of voxels need no doubled unknowns, which would
       * take ten times the memory. At a high contrast they do, or stiff voxels
       * that meet in an edge would be hinged.
       */
      void
      share_unknowns_of_labels(Parameters &parameters)
      {
        constexpr double most_contrast = 100;
        const auto      &materials     = parameters.materials;
        if (!parameters.image_has_labels || parameters.has_resistance() ||
            parameters.discretization.variant !=
              NitscheVariant::ghost_penalty ||
            std::count_if(materials.begin(),
                          materials.end(),
                          std::not_fn(&MaterialParameters::is_void)) < 2 ||
            !std::all_of(materials.begin(),
                         materials.end() - 1,
                         std::mem_fn(&MaterialParameters::takes_from_image)) ||
            !(stiffness_contrast(parameters).value_or(1) <= most_contrast))
          return;
        parameters.discretization.variant = NitscheVariant::fem;
        parameters.notes.emplace_back(
          "The bonded solids of this labelled image share their unknowns, as "
          "with Method = fem.");
      }

      /** How much more a solid resists a change of volume than a shear. */
      double
      incompressibility(const VoigtMatrix &stiffness, const unsigned int dim)
      {
        double bulk = 0, trace = 0;
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            {
              bulk += stiffness[a][b] / dim;
              trace += stiffness[voigt_index(a, b)][voigt_index(a, b)];
            }
        // The eigenvalues are dim times the bulk modulus, and twice the shear
        // modulus for each of the others.
        const double n_shears = dim * (dim + 1) / 2. - 1;
        return (bulk / dim) / ((trace - bulk) / n_shears / 2);
      }

      /** Whether linear elements lock anywhere in a solid, as far as points
       * across the box tell. */
      bool
      locks(const ElasticMaterial &solid, const Parameters &parameters)
      {
        // That of a Poisson ratio just above 0.47
        constexpr double       harmless = 17;
        constexpr unsigned int n        = 5;
        for (unsigned int k = 0; k < (solid.constant ? 1 : n * n * n); ++k)
          {
            const Point<3> point = parameters.mesh.box<3>().unit_to_real(
              Point<3>(k % n + 0.5, k / n % n + 0.5, k / (n * n) + 0.5) / n);
            std::array<Voigt, 7> values{};
            solid.formulas.evaluate_unchecked(&point, 1, values[0].data());
            VoigtMatrix stiffness{};
            std::copy_n(values.begin(), 6, stiffness.begin());
            if (incompressibility(stiffness, parameters.dimension) > harmless)
              return true;
          }
        return false;
      }

      /** A stiff solid's round-off loads a soft one by 1e-16 times the
       * contrast, at each node. */
      void
      check_contrast(const Settings &settings, Parameters &parameters)
      {
        constexpr double doubtful = 1e10, hopeless = 1.5e12;
        const double     contrast =
          parameters
            .contrast(parameters.mesh.width_range(parameters.dimension)[0])
            .value_or(1);
        const std::string way_out =
          "A solid that is 1e7 times as stiff as its surroundings is rigid to "
          "seven digits, and one that bears nothing is a void, with Young "
          "modulus = 0.";
        const std::string finding =
          concatenate(" of the stiffnesses",
                      parameters.has_resistance() ? " and springs" : "",
                      ", ",
                      std::setprecision(2),
                      contrast,
                      ", ");
        if (contrast > hopeless)
          throw settings.get({}, "Materials")
            .error("the contrast", finding, "is beyond round-off. ", way_out);
        if (contrast > doubtful)
          parameters.warnings.push_back("The contrast" + finding +
                                        "leaves few digits beside round-off. " +
                                        way_out);
      }

      /** Hansbo's penalty has the size of the stiffer solid, and ties the
       * softer one so firmly that no iteration gets on. */
      void
      check_method(const Settings &settings, const Parameters &parameters)
      {
        constexpr double most_contrast = 150;
        if (parameters.discretization.variant == NitscheVariant::hansbo &&
            parameters.solver.method != SolverMethod::direct &&
            stiffness_contrast(parameters).value_or(1) > most_contrast)
          throw settings.get({SectionKind::discretization}, "Method")
            .error("in elasticity, the iterative solvers take 'hansbo' up to a "
                   "contrast of 100. Remove this line, or set Solver/Method = "
                   "direct.");
      }

      void
      check_solver(const Settings &settings, const Parameters &parameters)
      {
        const PreconditionerType type = parameters.solver.preconditioner;
        if (const Setting setting =
              settings.get({SectionKind::solver}, "Preconditioner");
            type == PreconditionerType::graded_multigrid ||
            type == PreconditionerType::boomeramg)
          throw setting.error(quote(setting.text()),
                              " knows no rigid motions, and so no elasticity. "
                              "Use 'automatic', 'ml' or 'semi-geometric "
                              "multigrid'.");
      }
    } // namespace

    void
    read_physics(const Settings &settings, Parameters &parameters)
    {
      parameters.physics = settings.get({}, "Physics").choice<PhysicsType>();
      refuse_other_physics(settings, {}, parameters.physics);
      for (unsigned int kind = 1; kind < declared_sections().size(); ++kind)
        for (const Settings::Section &section :
             settings.sections(static_cast<SectionKind>(kind)))
          refuse_other_physics(settings, section, parameters.physics);

      const Setting plane        = settings.get({}, "Plane");
      parameters.is_plane_stress = plane.choice<bool>();
      if (parameters.is_plane_stress && parameters.dimension == 3)
        throw plane.error("plane stress is a model in 2D, but Dimension is 3.");
    }

    void
    prepare_elasticity(const Settings &settings, Parameters &parameters)
    {
      DiscretizationParameters &form = parameters.discretization;
      if (form.backend_kind().traits().fills_whole_cells)
        throw settings.get({SectionKind::discretization}, "Backend")
          .error(quote(form.backend_kind().name),
                 " has no elasticity. Remove this line.");
      if (const Setting cycles =
            settings.get({SectionKind::mesh}, "Adaptive cycles");
          cycles.number() != 0 &&
          !settings.get({SectionKind::analysis}, "Accuracy").is_given())
        throw cycles.error(
          "the estimate that steers these knows diffusion alone. Use "
          "Mesh/Refinements, Discretization/Degree or Analysis/Accuracy.");
      check_solver(settings, parameters);
      check_method(settings, parameters);
      check_contrast(settings, parameters);
      share_unknowns_of_labels(parameters);

      for (const MaterialParameters &material : parameters.materials)
        if (!material.is_void() && form.degree == 1 &&
            locks(*material.elastic, parameters))
          parameters.warnings.push_back(concatenate(
            "Material ",
            quote(material.name),
            " is nearly incompressible. Linear elements lock there: they are "
            "too stiff, and their stresses oscillate. ",
            parameters.image || parameters.mesh.file ?
              "Refine the mesh, or use a Poisson ratio of at most 0.47." :
              "Set Discretization/Degree = 3."));
    }
  } // namespace Readers
} // namespace Kerf
