#include <kerf/base/text.h>
#include <kerf/model/extensions.h>

#include <iomanip>

#include "input/readers/elastic_steps.h"
#include "model/backend_kind.h"
#include "model/elasticity/elastic_data.h"
#include "model/elasticity/elastic_storage.h"

namespace Kerf
{
  namespace Readers
  {
    namespace
    {
      /** The stiffness of a @p solid, or of a formula that at some points
       * across the box. Points without a valid law may lie outside the solid.
       */
      std::vector<VoigtMatrix>
      sample_stiffness(const ElasticMaterial &solid,
                       const Parameters      &parameters)
      {
        constexpr unsigned int   n = 5;
        std::vector<VoigtMatrix> samples;
        std::vector<double>      values(solid.formulas.components().size());
        for (unsigned int k = 0; k < (solid.constant ? 1 : n * n * n); ++k)
          {
            Point<3> unit;
            for (unsigned int d = 0, rest = k; d < 3; ++d, rest /= n)
              unit[d] = (rest % n + 0.5) / n;
            const Point<3> point = parameters.mesh.box<3>().unit_to_real(unit);
            solid.formulas.evaluate_unchecked(&point, 1, values.data());
            VoigtMatrix stiffness{};
            for (unsigned int e = 0; e < 36; ++e)
              stiffness[e / 6][e % 6] = values[e];
            if (inverse_if_definite(stiffness, parameters.dimension))
              samples.push_back(stiffness);
          }
        return samples;
      }

      /** The stiffest solid over the softest, as far as sample_stiffness()
       * tells. */
      double
      stiffness_contrast(const Parameters &parameters)
      {
        double most = 0, least = std::numeric_limits<double>::max();
        for (const MaterialParameters &material : parameters.materials)
          if (!material.is_void())
            for (const VoigtMatrix &stiffness :
                 sample_stiffness(*material.elastic, parameters))
              {
                most  = std::max(most, stiffness[0][0]);
                least = std::min(least, stiffness[0][0]);
              }
        return most / least;
      }

      /** What the manual calls a contrast of 100, at any usual Poisson ratios.
       */
      constexpr double moderate_contrast = 150;

      /**
       * Interfaces on the faces of voxels can do without doubled unknowns,
       * which take ten times the memory. But stiff voxels that meet in an edge
       * are then hinged, which a high contrast would make count.
       */
      void
      share_unknowns_of_labels(Parameters &parameters)
      {

        const auto &materials = parameters.materials;
        if (!parameters.image_has_labels || !has_lean_elasticity(parameters) ||
            parameters.has_resistance() ||
            parameters.discretization.variant !=
              NitscheVariant::ghost_penalty ||
            std::count_if(materials.begin(),
                          materials.end(),
                          std::not_fn(&MaterialParameters::is_void)) < 2 ||
            !std::all_of(materials.begin(),
                         materials.end() - 1,
                         std::mem_fn(&MaterialParameters::takes_from_image)) ||
            !parameters.contrast(1) ||
            stiffness_contrast(parameters) > moderate_contrast)
          return;
        parameters.discretization.variant = NitscheVariant::fem;
        parameters.notes.emplace_back(
          "In lean storage, the bonded solids of this labelled image share "
          "their unknowns, as with Method = fem. Mesh/Storage = assembled "
          "parts them, with ten times the memory.");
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

      /** Whether linear elements lock anywhere in a @p solid. */
      bool
      locks(const ElasticMaterial &solid, const Parameters &parameters)
      {
        // The incompressibility() at a Poisson ratio just above 0.47
        constexpr double               harmless = 17;
        const std::vector<VoigtMatrix> samples =
          sample_stiffness(solid, parameters);
        return std::any_of(
          samples.begin(), samples.end(), [&](const VoigtMatrix &stiffness) {
            return incompressibility(stiffness, parameters.dimension) >
                   harmless;
          });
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
            .value_or(stiffness_contrast(parameters));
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

      /** Hansbo's penalty has the size of the stiffer solid. It ties the softer
       * one so firmly that it locks, and no iteration gets on. */
      void
      check_method(const Settings &settings, const Parameters &parameters)
      {
        if (parameters.discretization.variant == NitscheVariant::hansbo &&
            stiffness_contrast(parameters) > moderate_contrast)
          throw settings.get({SectionKind::discretization}, "Method")
            .error("in elasticity, 'hansbo' locks above a contrast of 100. "
                   "Remove this line.");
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
      if (parameters.homogenization == Homogenization::periodic &&
          form.degree == 1 && count_box_cells(parameters) == 1)
        throw settings.get({SectionKind::analysis}, "Effective stiffness")
          .error("a periodic box needs more than one cell. Set "
                 "Mesh/Refinements = 1.");
      check_solver(settings, parameters);
      check_method(settings, parameters);
      check_contrast(settings, parameters);
      share_unknowns_of_labels(parameters);
      if (parameters.homogenization != Homogenization::none &&
          has_thermal_expansion(parameters) &&
          load_names(parameters).back() != "thermal")
        parameters.notes.emplace_back(
          "The effective expansion needs a periodic cell and all Directions, "
          "so this run gives none.");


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
