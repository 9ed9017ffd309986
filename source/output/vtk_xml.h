#ifndef kerf_output_vtk_xml_h
#define kerf_output_vtk_xml_h

#include <filesystem>
#include <string>
#include <vector>

namespace Kerf
{
  /** Numbers at the points or cells, with the components of each together. */
  struct VtkArray
  {
    std::string         name;
    unsigned int        n_components;
    bool                needs_doubles;
    std::vector<double> values = {};
  };

  /** What all of VTK's XML formats share. */
  namespace Vtk
  {
    /** One compressed block, behind a header that is encoded apart. */
    std::string
    encode(const void *data, std::size_t size);

    template <typename Number>
    std::string
    encode(const std::vector<Number> &values)
    {
      return encode(values.data(), values.size() * sizeof(Number));
    }

    std::string
    attributes(const VtkArray &array);

    std::string
    element(const std::string &attributes, const std::string &data);

    /** It empties the @p array. */
    std::string
    take_element(VtkArray &array);

    /** @p attributes are those of the element @p type. */
    std::string
    document(const std::string &type,
             const std::string &content,
             const std::string &attributes = "");

    /** An earlier call may have split the same solution differently, or used
     * another format. */
    void
    remove_earlier_files(const std::filesystem::path &directory,
                         const std::string           &stem);
  } // namespace Vtk
} // namespace Kerf

#endif
