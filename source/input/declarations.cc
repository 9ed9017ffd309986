#include <kerf/base/text.h>
#include <kerf/model/declarations.h>
#include <kerf/model/extensions.h>

#include <boost/algorithm/string/replace.hpp>

#include <ostream>

#include "input/elastic_declarations.h"
#include "model/backend_kind.h"

namespace Kerf
{
  namespace
  {
    using Declarations = std::vector<Declaration>;

    Declarations
    operator+(Declarations a, const Declarations &b)
    {
      a.insert(a.end(), b.begin(), b.end());
      return a;
    }

    /** Mark all of a @p list as parameters of diffusion, but for the @p shared.
     */
    Declarations
    for_diffusion(Declarations                    list,
                  const std::vector<std::string> &shared = {})
    {
      for (Declaration &declaration : list)
        if (!find_name(declaration.name, shared))
          declaration.physics = PhysicsType::diffusion;
      return list;
    }

    /** The parameter that selects an extension of a @p Kind, and then their own
     * parameters. */
    template <typename Kind>
    Declarations
    choice_of(Declaration choice)
    {
      Declarations own;
      for (const Kind *const extension : Registry<Kind>::all())
        {
          choice.choices.push_back(extension->name);
          choice.documentation +=
            concatenate(" '", extension->name, "': ", extension->documentation);
          own = own + extension->parameters();
        }
      return Declarations{choice} + own;
    }

    Declarations
    top_level()
    {
      return {
        {"Dimension", "2", "The space dimension.", {"2", "3"}},
        {"Physics",
         "diffusion",
         "The equation: -div(alpha grad u) = f, or linear elasticity.",
         {"diffusion", "elasticity"}},
        {"Constants",
         "",
         "Named numbers for all expressions, as in 'r = 0.25, area = pi*r^2'. "
         "Each may use the earlier ones."},
        {"Materials",
         "matrix",
         "The names of the materials, separated by commas. A point belongs to "
         "the first material that claims it. The last one takes the rest."}};
    }

    Declarations
    mesh()
    {
      return {
        {"Cell shape",
         "hypercube",
         "Quadrilaterals or hexahedra with Q1 elements, or triangles or "
         "tetrahedra with P1 elements. A mesh file brings its own shape.",
         {"hypercube", "simplex"}},
        {"Lower corner",
         "",
         "The lower corner of the box. If unset, that of a LAMMPS dump, or "
         "else the origin."},
        {"Upper corner",
         "",
         "The upper corner of the box. If unset, that of a LAMMPS dump, or "
         "else all ones."},
        {"Subdivisions",
         "",
         "Cells along each axis before refinement, or one number for all axes. "
         "If unset, 16, or one per voxel of an image."},
        {"Refinements", "0", "How often all cells are halved."},
        {"Adaptive cycles",
         "0",
         "The most rounds of estimating the error and refining where it is "
         "large. With an Accuracy, 0 stands for 40."},
        {"File",
         "",
         "A Gmsh file, ASCII or binary, to use in place of the box.",
         {},
         Declaration::Paths::one},
        {"Storage",
         "automatic",
         "'automatic' keeps a box as a lattice, which is much faster, and a "
         "mesh file as a deal.II Triangulation. 'triangulation' uses one for a "
         "box too. Under MPI, p4est distributes triangulations of hypercubes. "
         "'lean' assembles no matrix, and serves a 3D box of hexahedra. "
         "'automatic' takes it from 100,000 cells on, and 'assembled' never.",
         {"automatic", "triangulation", "assembled", "lean"}}};
    }

    Declarations
    image()
    {
      return {
        {"File",
         "",
         "A TIFF, PNG, MetaImage, NRRD, VTK, HDF5, NumPy or raw file, a folder "
         "of slices, or a pattern such as 'scan/slice_*.tif'. It sets the box "
         "and the default mesh. The last array axis, the image's width, is x, "
         "unless the file says otherwise.",
         {},
         Declaration::Paths::image},
        {"Dataset",
         "",
         "For an HDF5 or VTK file with several images, the dataset or the "
         "array to read."},
        {"Voxel size",
         "",
         "The edge length of a voxel [m], or one length per axis. If "
         "unset, what the file says, or else 1."},
        {"Crop",
         "",
         "The first and last voxel to keep, counted from 0, for each "
         "axis: 'x0, x1, y0, y1' and in 3D 'z0, z1'."},
        {"Type",
         "automatic",
         "'grey' puts a smooth interface between the voxels. 'labels' "
         "gives each voxel to one material. 'automatic' decides from the "
         "data and prints its choice.",
         {"automatic", "grey", "labels"}},
        {"Smoothing",
         "0",
         "The width in voxels of a Gaussian filter that rounds the steps of a "
         "segmented image and keeps its volume fractions. 0.8 suits most."},
        {"Values",
         "stored",
         "For a TIFF or PNG with a palette, 0 for white, fewer than 8 bits or "
         "a calibration: whether the materials go by the numbers in the file, "
         "or by the grey values that a viewer shows.",
         {"stored", "displayed"}},
        {"Raw size",
         "",
         "For a raw file, the number of voxels along each axis. x varies "
         "fastest."},
        {"Raw data type",
         "uint8",
         "For a raw file, the type of a voxel.",
         {"uint8",
          "int8",
          "uint16",
          "int16",
          "uint32",
          "int32",
          "uint64",
          "int64",
          "float32",
          "float64"}},
        {"Raw byte order",
         "little endian",
         "For a raw file, the byte order.",
         {"little endian", "big endian"}}};
    }

    Declarations
    material_shape()
    {
      Declarations shapes;
      for (const ShapeKind *const kind : Registry<ShapeKind>::all())
        shapes = shapes +
                 Declarations{{kind->name,
                               "",
                               kind->documentation,
                               {},
                               kind->names_file() ? Declaration::Paths::one :
                                                    Declaration::Paths::none}} +
                 kind->parameters();
      return shapes +
             Declarations{{"Outside",
                           "false",
                           "Marks a void that is no part of the sample, such "
                           "as the air round a core. Conductivities and volume "
                           "fractions refer to the rest.",
                           {"false", "true"}}};
    }

    Declarations
    material_data()
    {
      Declarations of_terms;
      for (const VolumeTerm *const term : Registry<VolumeTerm>::all())
        of_terms = of_terms + term->parameters();
      return Declarations{
               {"Coefficient",
                "",
                "The conductivity or diffusivity alpha [W/(m K)]: one "
                "expression, one per axis ('a, b'), or a symmetric tensor by "
                "rows ('a, b; b, c'). 0 makes a void. 1 if unset."},
               {"Source",
                "",
                "The source f [W/m^3], or 'manufactured' to derive it from the "
                "exact solution. 0 if unset."},
               {"Exact solution",
                "",
                "The solution u, if known, or in elasticity the components of "
                "the displacement. Errors are computed when all "
                "materials have one."},
               {"Boundary value",
                "",
                "The value on Dirichlet boundaries. If unset, the exact "
                "solution, or else 0."},
               {"Capacity",
                "",
                "For a problem in time, the c in c du/dt: the heat capacity "
                "per volume [J/(m^3 K)]. It may be 0. 1 if unset."},
               {"Initial value",
                "",
                "For a problem in time, u at t = 0. If unset, the exact "
                "solution, or else 0. A steady problem whose data depend on u "
                "starts its iteration here."}} +
             of_terms;
    }

    Declarations
    voxel_coefficients()
    {
      return {{"Coefficient image",
               "",
               "An image whose values are the coefficient of each voxel, in "
               "place of 'Coefficient'. It has the size and the crop of "
               "Image/File, and may be that file or stand for it.",
               {},
               Declaration::Paths::image},
              {"Coefficient dataset",
               "",
               "If that is an HDF5 file with several images, the path of the "
               "one to read."},
              {"Coefficient table",
               "",
               "A table with a coefficient for each label of Image/File, in "
               "place of 'Coefficient'. Its columns are 'label', and 'k' or "
               "the entries 'kxx', 'kyy', 'kxy' and so on.",
               {},
               Declaration::Paths::one}};
    }

    Declarations
    orientations()
    {
      return {{"Orientation table",
               "",
               "A table that turns the 'Coefficient' or the 'Stiffness' for "
               "each label of Image/File. Its columns are 'label', and Bunge's "
               "'phi1', 'Phi', 'phi2' or a quaternion 'qw', 'qx', 'qy', 'qz'.",
               {},
               Declaration::Paths::one}};
    }

    Declarations
    interface()
    {
      return {
        {"Resistance",
         "0",
         "The contact (Kapitza) resistance R [m^2 K/W]. The flux from A into B "
         "is (u_A - K u_B - value jump) / R."},
        {"Value jump",
         "0",
         "The prescribed u_A - K u_B, on top of the drop across the "
         "resistance."},
        {"Partition coefficient",
         "",
         "The number K in Henry's law: u_A = K u_B in equilibrium. 1 if "
         "unset."},
        {"Flux jump",
         "0",
         "The source on the interface [W/m^2]: the flux that enters B less the "
         "flux that leaves A."}};
    }

    Declarations
    all_interfaces()
    {
      return {{"Resistance",
               "0",
               "The contact resistance R [m^2 K/W] wherever no other is set, "
               "also between the particles or grains of one material."}};
    }

    Declarations
    boundary()
    {
      return {{"Type",
               "",
               "The kind of condition. If unset, it follows from the other "
               "parameters given here, and is 'dirichlet' without any.",
               {"dirichlet", "flux", "robin", "periodic"}},
              {"Value",
               "",
               "The value on a Dirichlet boundary, or the ambient value of a "
               "Robin condition. If unset, the material's boundary value."},
              {"Flux",
               "",
               "The flux into the domain [W/m^2], for a flux or Robin "
               "condition. 0 if unset."},
              {"Transfer coefficient",
               "",
               "The h [W/(m^2 K)] of a Robin condition: the inward flux is h "
               "(Value - u) + Flux."},
              {"Capacitance",
               "",
               "For an electrode, the capacitance per area [F/m^2] of a void's "
               "surface. 1 if unset, and 0 for a void that is Outside."}};
    }

    Declarations
    discretization()
    {
      return choice_of<NitscheMethod>(
               {"Method", "ghost penalty", "The Nitsche variant."}) +
             choice_of<BackendKind>(
               {"Backend", "automatic", "The discretization."}) +
             Declarations{
               {"Degree", "1", "The polynomial degree p, from 1 to 4."},
               {"Nitsche penalty",
                "10",
                "The factor gamma_0 of the 'ghost penalty' and 'hansbo' "
                "methods, which is multiplied by p^2."},
               {"Ghost penalty",
                "0.1",
                "The factor epsilon_G of the ghost penalty."},
               {"Cut quadrature",
                "clipping",
                "For the backend 'linear'. 'clipping' integrates exactly over "
                "a piecewise flat "
                "interface. "
                "'non-matching' uses deal.II's curved rules in hypercubes with "
                "one "
                "interface. 'staircase' gives each cell to the material at its "
                "centre, as voxel codes do.",
                {"clipping", "non-matching", "staircase"}},
               {"Necks",
                "modelled",
                "'modelled' gives the narrow contacts between particles their "
                "constriction conductance. 'meshed' leaves them to the mesh, "
                "which "
                "must then resolve them. Elasticity has no such model.",
                {"modelled", "meshed"}}};
    }

    Declarations
    solver()
    {
      return Declarations{{"Method",
                           "cg",
                           "Conjugate gradients, the stationary iteration, or "
                           "sparse Cholesky.",
                           {"cg", "richardson", "direct"}}} +
             choice_of<PreconditionerMethod>(
               {"Preconditioner",
                "automatic",
                "What CG or the stationary iteration applies."}) +
             Declarations{
               {"Stopping norm",
                "preconditioned",
                "The norm of the residual r: sqrt(r'Br) with the "
                "preconditioner B, "
                "the paper's sqrt(r'Ar), or sqrt(r'r).",
                {"preconditioned", "energy", "l2"}},
               {"Tolerance",
                "",
                "The factor by which that norm must fall. Fluxes and "
                "conductivities are then refined until they have this "
                "accuracy, or 1e-7. If unset it is 1e-10, but with finite "
                "volumes, lean storage and higher degrees in 3D a conductivity "
                "may stop once it has "
                "settled."},
               {"Maximum iterations",
                "",
                "The iteration limit. If unset, 1000 with a multigrid "
                "preconditioner "
                "and 100000 with the others."},
               {"AMG settings",
                "",
                "Changes to the settings of 'boomeramg' or 'ml', as in "
                "'threshold = "
                "0.5, sweeps = 2'. The performance page lists the names."}};
    }

    Declarations
    multigrid()
    {
      return {{"Levels", "all", "The number of levels, the finest included."},
              {"Transfer",
               "pseudo-l2",
               "The projection between the levels of the semi-geometric "
               "multigrid. 'l2' is dense, and limited to 12000 unknowns.",
               {"pseudo-l2", "l2"}},
              {"Smoothing steps",
               "",
               "Symmetric Gauss-Seidel steps before and after the coarse "
               "correction. If unset, 3 in the semi-geometric multigrid and 1 "
               "in the graded one, which takes 2 at the interfaces of small 3D "
               "meshes."},
              {"Cycle", "V", "The multigrid cycle.", {"V", "W"}},
              {"Coarse subdivisions",
               "",
               "Independent box meshes below the unrefined mesh, for the "
               "semi-geometric multigrid, coarsest first: '13, 29'. Each "
               "number counts the cells along x. The boxes cover the mesh."},
              {"Coarse files",
               "",
               "Gmsh files to use as such levels, coarsest first. They lie "
               "above any coarse boxes.",
               {},
               Declaration::Paths::list}};
    }

    Declarations
    analysis()
    {
      return {
        {"Condition number",
         "false",
         "Compute the spectral condition number, without the Dirichlet "
         "rows and columns.",
         {"false", "true"}},
        {"Effective conductivity",
         "none",
         "'periodic' gives the full tensor. 'insulated sides' applies a "
         "unit difference across each axis in turn. Both set the "
         "boundary conditions, and ignore sources and prescribed jumps.",
         {"none", "periodic", "insulated sides"}},
        {"Directions",
         "all",
         "The axes along which the conductivity or the stiffness is wanted, "
         "such as 'x, z'."},
        {"Error estimate",
         "true",
         "Give the conductivity its estimated relative error k_error, and for "
         "a labelled image its bounds. A stiffness gets c_error.",
         {"false", "true"}},
        {"Accuracy",
         "",
         "Refine until k_error, the estimated relative error of the "
         "effective conductivity, is below this, or c_error of a stiffness."},
        {"Blocks",
         "1",
         "Also solve each of n x n (x n) equal parts of a scan. Their spread "
         "k_spread tells whether the sample is large enough."},
        {"Electrode inlet",
         "",
         "The side of the box that faces the separator, such as 'left'. It "
         "makes the sample a blocking electrode, and sets the boundary "
         "conditions."},
        {"Frequencies",
         "",
         "For an electrode, the frequencies [Hz] at which to give the "
         "impedance: a list, or 'automatic' for 50 that the mesh resolves."},
        {"Statistics",
         "automatic",
         "Give the mean, the minimum and the maximum of the solution in each "
         "material, or in elasticity the mean stress. 'automatic' does so "
         "unless an effective property or an electrode "
         "is asked for.",
         {"automatic", "false", "true"}},
        {"Probe points",
         "",
         "Points at which to give the solution and its flux, separated by "
         "semicolons: '0.5, 0.5; 0.1, 0.9'."},
        {"Probe lines",
         "",
         "The same along lines. Each has its two ends, and optionally the "
         "number of points, 101 if unset: '0, 0.5, 1, 0.5, 21; ...'."}};
    }

    Declarations
    time_stepping()
    {
      return {{"End",
               "",
               "The time [s] until which to solve, from t = 0. If unset, the "
               "problem is steady."},
              {"Step", "", "A fixed time step. If unset, the steps adapt."},
              {"Tolerance",
               "",
               "The error in time that the steps aim to stay below, relative "
               "to the spread of the solution. 1e-4 if unset."},
              {"Outputs",
               "",
               "When to write the fields: a number of equal intervals, or a "
               "list of times. If unset, 10 times."}};
    }

    Declarations
    output()
    {
      return {
        {"Directory",
         "output",
         "The folder for all results, relative to the working directory."},
        {"Solution",
         "true",
         "Write the solution and its flux for ParaView.",
         {"false", "true"}},
        {"Format",
         "automatic",
         "'vtu' has the pieces of the cells. 'vti' has a value for each voxel "
         "of an image, and the interfaces as a surface. 'automatic' writes the "
         "latter for an image, and the former unless the image has over "
         "200,000 cells.",
         {"automatic", "vtu", "vti"}},
        {"Report",
         "true",
         "Write report.html, with the results, pictures and plots.",
         {"false", "true"}}};
    }
  } // namespace

  const std::vector<SectionDeclaration> &
  declared_sections()
  {
    const auto data = []() {
      return for_diffusion(material_data(), {"Exact solution"}) +
             elastic_parameters(SectionKind::material);
    };
    const auto conditions = []() {
      return for_diffusion(boundary(), {"Type"}) +
             elastic_parameters(SectionKind::boundary);
    };
    static const std::vector<SectionDeclaration> sections = {
      {"",
       "These stand outside any subsection.",
       top_level() + elastic_parameters(SectionKind::top)},
      {"Mesh", "The background mesh, which ignores the interfaces.", mesh()},
      {"Image", "A scan that gives the geometry.", image()},
      {"All materials", "Defaults for the materials.", data()},
      {"Material NAME",
       "Each material but the last needs exactly one of `" +
         join(Registry<ShapeKind>::names(), "`, `") + "`.",
       material_shape() + data() + for_diffusion(voxel_coefficients()) +
         orientations()},
      {"Interface A and B",
       "The conditions between two materials. Values may vary in space. "
       "`Interface A and A` takes a resistance or springs between the "
       "particles or grains "
       "of A.",
       for_diffusion(interface()) + elastic_parameters(SectionKind::interface)},
      {"All boundaries",
       "The condition on boundaries that have none of their own.",
       conditions()},
      {"Boundary NAME",
       "The sides of a box are `left` and `right` (x), `bottom` and `top` (the "
       "last axis), and in 3D `front` and `back` (y); or `xmin`, `xmax`, "
       "`ymin` and so on. A Gmsh boundary goes by its physical name or number. "
       "The name of a void stands for its surface, which `All boundaries` does "
       "not reach.",
       conditions()},
      {"Boundary NAME/Material NAME",
       "A different condition where one material meets this boundary.",
       conditions()},
      {"Time",
       "With an `End`, the data of materials, interfaces and boundaries may "
       "depend on the time `t`.",
       for_diffusion(time_stepping())},
      {"Discretization", "The finite element method.", discretization()},
      {"Solver", "The linear solver.", solver()},
      {"Multigrid",
       "Details of the two multigrid preconditioners.",
       multigrid()},
      {"Analysis",
       "What to compute besides the solution.",
       for_diffusion(analysis(),
                     {"Directions",
                      "Error estimate",
                      "Accuracy",
                      "Statistics",
                      "Probe points",
                      "Probe lines"}) +
         elastic_parameters(SectionKind::analysis)},
      {"Output", "What to write.", output()},
      {"All interfaces",
       "The default for all pairs of materials.",
       for_diffusion(all_interfaces()) +
         elastic_parameters(SectionKind::all_interfaces)}};
    return sections;
  }

  std::string
  plain_choice(const std::string &name)
  {
    return canonical(boost::replace_all_copy(
      boost::replace_all_copy(name, "-", " "), "_", " "));
  }

  std::string
  choice_name(const SectionKind  section,
              const std::string &parameter,
              const unsigned int choice)
  {
    for (const Declaration &declaration :
         declared_sections()[static_cast<unsigned int>(section)].parameters)
      if (declaration.name == parameter)
        return declaration.choices.at(choice);
    return {};
  }

  void
  write_parameter_reference(std::ostream &out)
  {
    out
      << "# Parameters\n\nThis page is the output of `kerf --print-parameters "
         "markdown`. [Input files](input.md) explains the syntax.\nUnits are "
         "those of heat conduction in SI; any consistent set works.\n";
    for (const auto &[title, documentation, parameters] : declared_sections())
      {
        out << "\n## " << (title.empty() ? "Top level" : title) << "\n\n"
            << documentation
            << "\n\n| Parameter | Default | Meaning |\n|---|---|---|\n";
        for (const Declaration &parameter : parameters)
          {
            out << "| `" << parameter.name << "` | " << parameter.default_value
                << " | " << parameter.documentation;
            if (!parameter.choices.empty())
              out << " One of `" << join(parameter.choices, "`, `") << "`.";
            out << " |\n";
          }
      }
  }
} // namespace Kerf
