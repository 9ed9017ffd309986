#include "output/vtk_xml.h"

#include <kerf/base/exceptions.h>

#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <regex>

namespace Kerf
{
  namespace Vtk
  {

    std::string
    encode(const void *const data, const std::size_t size)
    {
      const std::uint32_t        n_bytes = size;
      uLongf                     length  = compressBound(n_bytes);
      std::vector<unsigned char> block(length);
      if (compress2(block.data(),
                    &length,
                    static_cast<const Bytef *>(data),
                    n_bytes,
                    Z_BEST_SPEED) != Z_OK)
        throw std::bad_alloc();
      block.resize(length);

      const std::array<std::uint32_t, 4> header = {
        {1, n_bytes, n_bytes, static_cast<std::uint32_t>(length)}};
      const auto *const header_bytes =
        reinterpret_cast<const unsigned char *>(header.data());
      return dealii::Utilities::encode_base64(
               {header_bytes, header_bytes + sizeof(header)}) +
             dealii::Utilities::encode_base64(block);
    }

    std::string
    attributes(const VtkArray &array)
    {
      return concatenate("type=\"Float",
                         array.needs_doubles ? 64 : 32,
                         '"',
                         array.name.empty() ? "" :
                                              " Name=\"" + array.name + '"',
                         array.n_components > 1 ? " NumberOfComponents=\"3\"" :
                                                  "");
    }

    std::string
    element(const std::string &attributes, const std::string &data)
    {
      return "<DataArray " + attributes + " format=\"binary\">\n" + data +
             "\n</DataArray>\n";
    }

    std::string
    take_element(VtkArray &array)
    {
      const std::vector<double> values = std::exchange(array.values, {});
      return element(attributes(array),
                     array.needs_doubles ?
                       encode(values) :
                       encode(
                         std::vector<float>(values.begin(), values.end())));
    }

    std::string
    document(const std::string &type,
             const std::string &content,
             const std::string &attributes)
    {
      const std::uint16_t one = 1;
      return concatenate("<?xml version=\"1.0\" ?>\n<VTKFile type=\"",
                         type,
                         "\" version=\"0.1\" "
                         "compressor=\"vtkZLibDataCompressor\" byte_order=\"",
                         *reinterpret_cast<const char *>(&one) == 1 ? "Little" :
                                                                      "Big",
                         "Endian\">\n<",
                         type,
                         attributes,
                         ">\n") +
             content + "</" + type + ">\n</VTKFile>\n";
    }

    void
    remove_earlier_files(const std::filesystem::path &directory,
                         const std::string           &stem)
    {
      static const std::regex ending(R"(\.pvt[ui]|(\.\d+\.\d+)?\.vt[ui])");
      std::error_code         ignored;
      for (const auto &entry :
           std::filesystem::directory_iterator(directory, ignored))
        if (const std::string name = entry.path().filename();
            name.rfind(stem, 0) == 0 &&
            std::regex_match(name.substr(stem.size()), ending))
          std::filesystem::remove(entry.path(), ignored);
    }
  } // namespace Vtk
} // namespace Kerf
