#include <kerf/base/text.h>
#include <kerf/input/readers.h>

#include "input/scans/load_image.h"

namespace Kerf
{
  namespace Readers
  {
    std::shared_ptr<const GmshFile>
    read_gmsh_file(const Setting     &setting,
                   const std::string &name,
                   const unsigned int dim,
                   InputCache        &cache)
    {
      const std::filesystem::path path = setting.input_path(name);
      auto                       &file = cache.meshes[concatenate(dim, path)];
      if (!file)
        file = std::make_shared<GmshFile>(path, dim);
      return file;
    }

    void
    read_mesh(const Settings &settings,
              InputCache     &cache,
              Parameters     &parameters)
    {
      const auto         get  = settings.in({SectionKind::mesh});
      const unsigned int dim  = parameters.dimension;
      MeshParameters    &mesh = parameters.mesh;

      mesh.cell_shape        = get("Cell shape").choice<CellShape>();
      mesh.refinements       = get("Refinements").integer(0, 30);
      mesh.storage           = get("Storage").choice<Storage>();
      mesh.use_triangulation = mesh.storage == Storage::triangulation;

      if (const Setting file = get("File"); file.is_given())
        {
          for (const char *const name :
               {"Lower corner", "Upper corner", "Subdivisions"})
            if (get(name).is_given())
              parameters.warnings.push_back(
                get(name).origin() +
                " is ignored, because Mesh/File gives the mesh.");
          mesh.file = read_gmsh_file(file, file.text(), dim, cache);
          parameters.warnings.insert(parameters.warnings.end(),
                                     mesh.file->warnings.begin(),
                                     mesh.file->warnings.end());
          mesh.cell_shape = mesh.file->has_simplices ? CellShape::simplex :
                                                       CellShape::hypercube;
          mesh.use_triangulation = true;
          return;
        }

      const auto read = [&](const char *const name, const double fallback) {
        return get(name).is_given() ? get(name).per_axis(dim) :
                                      std::vector<double>(dim, fallback);
      };
      const auto lower        = read("Lower corner", 0),
                 upper        = read("Upper corner", 1),
                 subdivisions = read("Subdivisions", 16);
      for (unsigned int d = 0; d < dim; ++d)
        {
          // An image sets the upper corner later.
          if (upper[d] <= lower[d] && !names_image(settings))
            throw get(get("Upper corner").is_given() ? "Upper corner" :
                                                       "Lower corner")
              .error("the upper corner must lie above the lower one along "
                     "every axis.");
          mesh.lower_corner[d] = lower[d];
          mesh.upper_corner[d] = upper[d];
          mesh.subdivisions[d] =
            get("Subdivisions").as_integer(subdivisions[d], 1, 1000000000);
        }
    }
  } // namespace Readers
} // namespace Kerf
