#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/local_assembler.h>

#include "physics/system_builder.h"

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

    // A contact belongs to the owner of its first cell, and follows that cell's
    // chunk.
    const auto assemble_chunk = [&](const std::size_t begin,
                                    const std::size_t end,
                                    Contributions    &result) {
      LocalAssembler<dim> local(space, parameters, *stencils, result);
      local.assemble_cells(begin, end);
      const auto add_contacts = [&](const auto &contacts, const auto assemble) {
        for (auto contact = std::partition_point(contacts.begin(),
                                                 contacts.end(),
                                                 [&](const auto &c) {
                                                   return c.cells[0] < begin;
                                                 });
             contact != contacts.end() && contact->cells[0] < end;
             ++contact)
          if (mesh.is_owned(contact->cells[0]))
            (local.*assemble)(*contact);
      };
      add_contacts(space.cut_mesh.void_patches,
                   &LocalAssembler<dim>::assemble_void_patch);
      if (parameters.discretization.method().has_ghost_penalty())
        add_contacts(space.cut_mesh.passages,
                     &LocalAssembler<dim>::assemble_ghost_face);
    };

    collectively(mesh.communicator, [&]() {
      stencils.emplace(space, parameters);
      builder.emplace(space,
                      periods_of(parameters, mesh.bounding_box),
                      *stencils);
      builder->add_chunks(mesh.n_cells(), 2048, assemble_chunk);
    });
    return builder->finish();
  }

  template AssembledSystem
  assemble_system(const EnrichedSpace<2> &, const FormParameters &);
  template AssembledSystem
  assemble_system(const EnrichedSpace<3> &, const FormParameters &);
} // namespace Kerf
