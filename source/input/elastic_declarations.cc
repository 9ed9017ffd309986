#include "input/elastic_declarations.h"

namespace Kerf
{
  namespace
  {
    std::vector<Declaration>
    solid_parameters()
    {
      return {
        {"Young modulus",
         "",
         "For elasticity, Young's modulus E [Pa] of an isotropic solid. 0 "
         "makes a void."},
        {"Poisson ratio",
         "",
         "The Poisson ratio that goes with it, between -1 and 0.5."},
        {"Stiffness",
         "",
         "In place of these two, a matrix of 6 x 6 by rows, in the order xx, "
         "yy, zz, yz, xz, xy. In 2D, 3 x 3 for xx, yy, xy will do. Its entries "
         "are the tensor's components: sigma_xy = 2 c_1212 epsilon_xy."},
        {"Thermal expansion",
         "",
         "The strain that the solid would take if it were free, for the given "
         "rise of temperature: one expression, one per axis, or a symmetric "
         "tensor by rows. 0 if unset."},
        {"Body force",
         "",
         "The force per volume [N/m^3], one expression per axis, or "
         "'manufactured' to derive it from the exact solution. 0 if unset."}};
    }

    /** Those of a pair of materials have no default, and fall back on those of
     * all. */
    std::vector<Declaration>
    spring_parameters(const bool of_all)
    {
      const std::string unset =
        of_all ? "" : " If unset, that of 'All interfaces'.";
      return {{"Normal compliance",
               of_all ? "0" : "",
               "For elasticity, the opening of the interface over the normal "
               "traction [m/Pa]." +
                 unset},
              {"Tangential compliance",
               of_all ? "0" : "",
               "Its slip over the shear traction [m/Pa]." + unset}};
    }

    std::vector<Declaration>
    support_parameters()
    {
      return {{"Displacement",
               "",
               "For elasticity, one expression per axis [m]. 'free' leaves a "
               "component open. A boundary without any condition is free, or "
               "follows the exact solution if there is one."},
              {"Traction",
               "",
               "The force per area [Pa], one expression per axis, on the "
               "components that are free."},
              {"Pressure",
               "",
               "A force per area [Pa] that pushes against the surface."}};
    }

    std::vector<Declaration>
    unmarked_parameters(const SectionKind kind)
    {
      switch (kind)
        {
          case SectionKind::top:
            return {{"Plane",
                     "strain",
                     "For elasticity in 2D: the section of a long body, or a "
                     "thin sheet.",
                     {"strain", "stress"}}};
          case SectionKind::material:
            return solid_parameters();
          case SectionKind::interface:
          case SectionKind::all_interfaces:
            return spring_parameters(kind == SectionKind::all_interfaces);
          case SectionKind::boundary:
            return support_parameters();
          case SectionKind::analysis:
            return {{"Effective stiffness",
                     "none",
                     "'periodic' gives the full tensor and the effective "
                     "expansion. 'uniaxial' stretches the sample between two "
                     "frictionless sides along each axis in turn, and gives "
                     "its Young moduli. Both set the boundary conditions.",
                     {"none", "periodic", "uniaxial"}}};
          default:
            return {};
        }
    }
  } // namespace

  std::vector<Declaration>
  elastic_parameters(const SectionKind kind)
  {
    std::vector<Declaration> list = unmarked_parameters(kind);
    for (Declaration &declaration : list)
      declaration.physics = PhysicsType::elasticity;
    return list;
  }
} // namespace Kerf
