#include "formats/meshes/gmsh_library.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <deal.II/base/utilities.h>

#include <boost/algorithm/string.hpp>
#include <boost/scope_exit.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <gmsh.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <iomanip>

namespace Kerf
{
  namespace
  {
    constexpr std::size_t max_mesh_megabytes = 2048;

    /**
     * A temporary folder for the copy of the mesh that Gmsh reads. Gmsh would
     * run a file that is no mesh as a script, and likewise any file of options
     * beside the mesh.
     */
    std::filesystem::path
    make_private_folder()
    {
      std::error_code failure;
      std::string     name =
        std::filesystem::temp_directory_path(failure) / "kerf-XXXXXX";
      if (failure || mkdtemp(name.data()) == nullptr)
        throw failure_error("Reading a mesh needs a folder for temporary "
                            "files. Set TMPDIR to one.");
      return name;
    }

    /** A binary file as it is, and a text file as plain UTF-8 from its first
     * section on. */
    std::string
    plain_bytes(const std::filesystem::path &path)
    {
      std::string bytes   = read_binary_file(path, max_mesh_megabytes), keyword;
      double      version = 0;
      int         is_binary = 0;
      std::istringstream(bytes.substr(0, 100)) >> keyword >> version >>
        is_binary;
      if (keyword != "$MeshFormat" || is_binary != 1)
        bytes = read_text_file(path, max_mesh_megabytes);
      bytes.erase(0,
                  boost::starts_with(bytes, "$MeshFormat") ?
                    0 :
                    bytes.find("\n$MeshFormat") + 1);

      for (const std::string name : {"MeshFormat", "Nodes", "Elements"})
        if (!boost::contains(bytes, "$End" + name) &&
            !boost::contains(bytes, "$EndParametric" + name))
          throw input_error(path.string(),
                            ": the section $",
                            name,
                            " is missing or has no end. The file is truncated, "
                            "or is no Gmsh mesh.");
      boost::trim_left(bytes);
      if (!boost::starts_with(bytes, "$MeshFormat"))
        throw input_error(
          path.string(),
          ": the file does not start with $MeshFormat, and is no Gmsh mesh.");
      return bytes;
    }

    /**
     * Fill @p content by Gmsh's library. In format 2, each element has its own
     * physical group, which Gmsh keeps only if it is told to take the groups
     * for entities.
     */
    void
    ask_gmsh(const std::filesystem::path &file,
             const bool                   has_entities,
             GmshContent                 &content)
    {
      gmsh::initialize(0, nullptr, false);
      gmsh::option::setNumber("Mesh.SwitchElementTags", has_entities ? 0 : 1);
      gmsh::merge(file);

      std::vector<double> parametric;
      gmsh::model::mesh::getNodes(content.node_numbers,
                                  content.coordinates,
                                  parametric,
                                  -1,
                                  -1,
                                  false,
                                  false);
      gmsh::vectorpair entities;
      gmsh::model::getEntities(entities);
      for (const auto &[dim, entity] : entities)
        {
          std::vector<int> tags = {entity}, types;
          if (has_entities)
            gmsh::model::getPhysicalGroupsForEntity(dim, entity, tags);

          // The sign of a tag is only an orientation.
          std::vector<unsigned int> groups;
          for (const int tag : tags)
            if (tag != 0)
              groups.push_back(std::abs(tag));

          std::vector<std::vector<std::size_t>> numbers, nodes;
          gmsh::model::mesh::getElements(types, numbers, nodes, dim, entity);
          for (std::size_t t = 0; t < types.size(); ++t)
            content.blocks.push_back(
              {types[t], groups, std::move(numbers[t]), std::move(nodes[t])});
        }
    }

    /**
     * Read the names of the physical groups from the file itself, since Gmsh
     * does not list the groups that have a name and no elements.
     */
    void
    read_names(const std::string &bytes, GmshContent &content)
    {
      const std::size_t begin = bytes.find("\n$PhysicalNames");
      if (begin == std::string::npos)
        return;
      std::istringstream in(
        bytes.substr(begin, bytes.find("$End", begin) - begin));
      std::string name;
      std::size_t n_names = 0;
      in >> name >> n_names;
      for (int dim = 0, group = 0; in >> dim >> group >> std::quoted(name);)
        content.names[{dim, std::abs(group)}] = name;
    }

    /**
     * In a forked process: read @p mesh with Gmsh, and save the content as @p
     * result.
     */
    [[noreturn]] void
    run_child(const std::filesystem::path &mesh,
              const bool                   has_entities,
              const std::filesystem::path &result)
    {
      close(STDOUT_FILENO);
      close(STDERR_FILENO);
      for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGALRM})
        std::signal(number, SIG_DFL);

      // A damaged count can make Gmsh take any time or memory. These limits are
      // many times what a sound file needs.
      std::error_code      ignored;
      const std::uintmax_t size = std::filesystem::file_size(mesh, ignored);
      alarm(20 + static_cast<unsigned int>(size >> 20));
      dealii::Utilities::System::MemoryStats stats{};
      dealii::Utilities::System::get_memory_stats(stats);
      const rlim_t bytes = 1024 * (stats.VmSize + 500000) + 200 * size;
      const rlimit limit{bytes, bytes};
      setrlimit(RLIMIT_AS, &limit);

      GmshContent content;
      try
        {
          ask_gmsh(mesh, has_entities, content);
        }
      catch (const std::string &complaint)
        {
          content.complaint = complaint;
        }
      catch (const std::exception &exception)
        {
          content.complaint = exception.what();
        }
      catch (...)
        {
          content.complaint = "no cause given";
        }

      try
        {
          const std::vector<char> bytes =
            dealii::Utilities::pack(content, false);
          std::ofstream out(result, std::ios::binary);
          out.write(bytes.data(), static_cast<std::streamsize>(bytes.size()))
            .flush();
          _exit(out ? 0 : 1);
        }
      catch (...)
        {
          _exit(1);
        }
    }
  } // namespace

  GmshContent
  read_gmsh_content(const std::filesystem::path &path)
  {
    const std::string bytes = plain_bytes(path);
    std::string       keyword;
    double            version = 0;
    std::istringstream(bytes.substr(0, 100)) >> keyword >> version;
    if (version < 2 || version >= 5)
      throw input_error(
        path.string(),
        ": Gmsh format ",
        version,
        " is not supported. Save the mesh in format 2.2 or 4.1.");

    const std::filesystem::path folder = make_private_folder();
    BOOST_SCOPE_EXIT_ALL(&)
    {
      std::error_code ignored;
      std::filesystem::remove_all(folder, ignored);
    };

    const std::filesystem::path copy   = folder / "mesh.msh",
                                result = folder / "content";
    if (!(std::ofstream(copy, std::ios::binary) << bytes << '\n').flush())
      throw failure_error(copy.string(),
                          ": cannot write a temporary copy of the mesh.");

    // Gmsh crashes on some damaged files, and has global state. So it runs in a
    // process of its own.
    const pid_t child = fork();
    if (child < 0)
      throw failure_error(path.string(),
                          ": cannot start a process to read the mesh: ",
                          std::strerror(errno),
                          '.');
    if (child == 0)
      run_child(copy, version >= 3, result);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
      ;

    GmshContent content;
    if (status == 0)
      {
        const std::string packed =
          read_binary_file(result, 8 * max_mesh_megabytes);
        content = dealii::Utilities::unpack<GmshContent>(
          std::vector<char>(packed.begin(), packed.end()), false);
      }
    if (status != 0 || !content.complaint.empty())
      throw input_error(
        path.string(),
        ": the file is truncated or damaged, and Gmsh cannot read it",
        status == 0 ? " (" +
                        boost::replace_all_copy(content.complaint,
                                                copy.string(),
                                                path.string()) +
                        ")." :
                      ".");
    read_names(bytes, content);
    return content;
  }
} // namespace Kerf
