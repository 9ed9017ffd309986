#include <kerf/linear/assembly.h>
#include <kerf/linear/local_assembler.h>

#include "forms/system_builder.h"

namespace Kerf
{
  template <int dim>
  AssembledSystem
  assemble_system(const EnrichedSpace<dim> &space,
                  const FormParameters     &parameters)
  {
    const BackgroundMesh<dim>                      &mesh = space.mesh;
    std::optional<BulkStencils<dim>>                stencils;
    std::optional<SystemBuilder<BulkStencils<dim>>> builder;

    // A contact belongs to the owner of its first cell.
    const auto add_contacts = [&](const auto &contacts, const auto assemble) {
      builder->add_chunks(contacts.size(),
                          512,
                          [&](const std::size_t begin,
                              const std::size_t end,
                              Contributions    &result) {
                            LocalAssembler<dim> local(space,
                                                      parameters,
                                                      *stencils,
                                                      result);
                            for (std::size_t c = begin; c < end; ++c)
                              if (mesh.is_owned(contacts[c].cells[0]))
                                (local.*assemble)(contacts[c]);
                          });
    };

    collectively(mesh.communicator, [&]() {
      stencils.emplace(space, parameters);
      builder.emplace(space,
                      periods_of(parameters, mesh.bounding_box),
                      *stencils);
      builder->add_chunks(mesh.n_cells(),
                          2048,
                          [&](const std::size_t begin,
                              const std::size_t end,
                              Contributions    &result) {
                            LocalAssembler<dim>(space,
                                                parameters,
                                                *stencils,
                                                result)
                              .assemble_cells(begin, end);
                          });
      add_contacts(space.cut_mesh.void_patches,
                   &LocalAssembler<dim>::assemble_void_patch);
      if (parameters.discretization.method().has_ghost_penalty())
        add_contacts(space.cut_mesh.passages,
                     &LocalAssembler<dim>::assemble_ghost_face);
    });
    return builder->finish();
  }

  template AssembledSystem
  assemble_system(const EnrichedSpace<2> &, const FormParameters &);
  template AssembledSystem
  assemble_system(const EnrichedSpace<3> &, const FormParameters &);
} // namespace Kerf
