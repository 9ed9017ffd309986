#include <kerf/geometry/level_sets/level_set_collection.h>

#include "formats/tables/particle_file.h"
#include "geometry/particles/necks.h"
#include "geometry/shapes/elongated_particles.h"
#include "input/readers/steps.h"

namespace Kerf
{
  namespace
  {
    /** Each particle, and each of its periodic images, has its own level set.
     */
    class ParticleShape : public ShapeKindOfAnyDimension<ParticleShape>
    {
    public:
      std::vector<Declaration>
      parameters() const override
      {
        return {
          {"Wrap particles",
           "automatic",
           "Whether a particle that crosses a side which is not periodic comes "
           "back in at the opposite one, as in a periodic pack. 'automatic' "
           "does so where a dump says that its box is periodic.",
           {"automatic", "false", "true"}}};
      }

      bool
      names_file() const override
      {
        return true;
      }

      void
      read(const Setting      &setting,
           const unsigned int  dim,
           InputCache         &cache,
           MaterialParameters &material) const override
      {
        const auto file = Readers::read_particle_file(setting, dim, cache);
        material.particle_file = file;
        if (!file->particles.empty())
          material.particles = {file, &file->particles};
      }

      template <int dim>
      static void
      add(const GeometryParameters &parameters,
          LevelSetCollection<dim>  &collection)
      {
        for (unsigned int g = 0; g < collection.necks.n_particles; ++g)
          {
            Grain<dim> &grain = collection.necks.grains[g];
            grain.level_set   = collection.add(
              {std::make_unique<BallLevelSet<dim>>(grain.center, grain.radius),
                 grain.material,
                 LevelSetCollection<dim>::Part::grain,
                 g,
                 grain.radius});
          }
        for (unsigned int m = 0; m < parameters.materials.size(); ++m)
          add_elongated_particles(parameters, m, collection);
      }
    };

    const Registration<ParticleShape>
      particle_registration("Particles",
                            "A table of discs or spheres, with columns x, y, "
                            "(z,) radius, a table of fibres or ellipsoids, or "
                            "a LAMMPS or LIGGGHTS dump.",
                            ShapeKind::Key::particles);
  } // namespace
} // namespace Kerf
