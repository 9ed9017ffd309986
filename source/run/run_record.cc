#include "run/run_record.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>
#include <zlib.h>

#include <fstream>
#include <limits>

#include "formats/images/image_files.h"

namespace Kerf
{
  namespace
  {
    const std::string record_mark = "#: ";

    /** The number and the CRC-32 of the bytes that were added. */
    class ByteChecksum
    {
    public:
      void
      add(const char *const bytes, const std::size_t n)
      {
        crc = crc32_z(crc, reinterpret_cast<const Bytef *>(bytes), n);
        size += n;
      }

      void
      add_file(const std::filesystem::path &path,
               const std::size_t            max_megabytes =
                 std::numeric_limits<std::size_t>::max())
      {
        std::ifstream     in(path, std::ios::binary);
        std::vector<char> buffer(std::size_t(1) << 20);
        for (std::size_t n = 0; n < max_megabytes && in; ++n)
          {
            in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
            add(buffer.data(), in.gcount());
          }
      }

      std::string
      text() const
      {
        return concatenate(size, '-', std::hex, crc);
      }

      std::uintmax_t size = 0;

    private:
      uLong crc = 0;
    };

    std::string
    input_checksum(const std::filesystem::path &path, const bool is_image)
    {
      ByteChecksum checksum;
      for (const auto &file :
           is_image ? files_of_image(path) : std::vector{path})
        if (std::filesystem::is_regular_file(file))
          checksum.add_file(file);
        else if (std::filesystem::is_other(file))
          return InputChecksums::of_pipe;
      const std::string spacing = is_image ? spacing_in_names(path) : "";
      checksum.add(spacing.data(), spacing.size());
      return checksum.text();
    }
  } // namespace

  std::optional<RunRecord>
  RunRecord::read(const std::filesystem::path &saved)
  {
    RunRecord     record;
    std::ifstream in(saved);
    for (std::string line; std::getline(in, line);)
      if (boost::starts_with(line, record_mark))
        {
          std::istringstream words(line.substr(record_mark.size()));
          std::string        kind, checksum, name;
          std::getline(words >> kind >> checksum, name);
          if (kind == "input")
            record.inputs[trim(name)] = checksum;
          else if (kind == "output")
            record.outputs[trim(name)] = checksum;
          else if (kind == "row")
            record.row = checksum;
          else if (kind == "finished" || kind == "failed")
            {
              record.is_final = kind == "finished";
              return record;
            }
        }
    return {};
  }

  std::string
  RunRecord::print() const
  {
    std::ostringstream out;
    out << "# The sizes and checksums of this run's files, for --resume\n";
    for (const auto &[name, checksum] : inputs)
      out << record_mark << "input " << checksum << ' ' << name << '\n';
    for (const auto &[name, checksum] : outputs)
      out << record_mark << "output " << checksum << ' ' << name << '\n';
    out << record_mark << "row " << row << '\n'
        << record_mark << (is_final ? "finished" : "failed") << '\n';
    return out.str();
  }

  std::string
  InputChecksums::of(const FileSetting &files)
  {
    std::vector<std::string> parts;
    for (const std::filesystem::path &path : files.paths())
      {
        if (by_path.count(path) == 0)
          by_path[path] =
            input_checksum(path, files.kind == Declaration::Paths::image);
        parts.push_back(by_path[path]);
      }
    return join(parts, ",");
  }

  Checksums
  InputChecksums::of(const Settings &settings)
  {
    Checksums checksums;
    for (const auto &[name, files] : file_settings(settings))
      checksums[name] = of(files);
    return checksums;
  }

  std::string
  text_checksum(const std::string &text)
  {
    ByteChecksum checksum;
    checksum.add(text.data(), text.size());
    return checksum.text();
  }

  std::string
  output_checksum(const std::filesystem::path &path)
  {
    std::error_code failure;
    ByteChecksum    checksum;
    checksum.add_file(path, 1);
    checksum.size = std::filesystem::file_size(path, failure);
    return failure ? "" : checksum.text();
  }

  std::string
  row_checksum(const std::vector<std::string> &swept_values,
               const std::size_t               n_details)
  {
    ByteChecksum checksum;
    for (const std::string &value : swept_values)
      {
        // The table has an apostrophe before what looks like a formula.
        const std::string text =
          canonical(boost::trim_left_copy_if(decode_text(value, value),
                                             boost::is_any_of("'")));
        const auto        number = to_number(text);
        const std::string plain = (number ? concatenate(*number) : text) + '\n';
        checksum.add(plain.data(), plain.size());
      }
    checksum.size = n_details;
    return checksum.text();
  }
} // namespace Kerf
