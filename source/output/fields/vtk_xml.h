#ifndef kerf_output_fields_vtk_xml_h
#define kerf_output_fields_vtk_xml_h

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

// NOLINTNEXTLINE(readability-identifier-naming)
struct z_stream_s;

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

  /** Whether single precision would leave the differences between numbers
   * from @p low to @p high fewer than four digits. */
  bool
  needs_doubles(double low, double high, double difference);

  /** The arrays "solution" and "flux" for each of the @p suffixes, and then
   * "material". */
  std::vector<VtkArray>
  field_arrays(const std::vector<std::string> &suffixes);

  /** What all of VTK's XML formats share. */
  namespace Vtk
  {
    std::string
    attributes(const VtkArray &array);

    /** The text before the content of a file. @p attributes are those of the
     * element @p type. */
    std::string
    opening(const std::string &type, const std::string &attributes = "");

    std::string
    closing(const std::string &type);

    /** An array that is compressed as it grows. */
    class Stream
    {
    public:
      /**
       * Without @p finds_repeats the stream is faster, and numbers that seldom
       * repeat compress as well.
       */
      explicit Stream(bool finds_repeats);
      Stream(const Stream &) = delete;
      Stream &
      operator=(const Stream &) = delete;
      ~Stream();

      void
      append(const void *data, std::size_t size);

      /** The values of an @p array, in its precision. */
      void
      append(const VtkArray &array);

      /**
       * Write the array in base 64: one block, behind a header that is encoded
       * apart. The stream then starts anew.
       */
      void
      write(std::ostream &out);

    private:
      void
      compress(int flush);

      std::unique_ptr<z_stream_s>             state;
      std::vector<std::vector<unsigned char>> output;
    };

    /** A DataArray with the content of a @p stream. */
    void
    write_element(const std::string &attributes,
                  Stream            &stream,
                  std::ostream      &out);

    /** Write a DataArray, and empty the @p array. */
    void
    write_element(VtkArray &array, std::ostream &out);

    /** Write a DataArray, and empty the @p values. */
    template <typename Number>
    void
    write_element(const std::string   &attributes,
                  std::vector<Number> &values,
                  std::ostream        &out)
    {
      Stream stream(true);
      stream.append(values.data(), values.size() * sizeof(Number));
      values = std::vector<Number>();
      write_element(attributes, stream, out);
    }

    /**
     * Remove the field files of a @p stem, since an earlier call may have split
     * the same solution differently, or used another format. @p formats holds
     * the last letters of the extensions. Collective.
     */
    void
    remove_earlier_files(const std::filesystem::path &directory,
                         const std::string           &stem,
                         const std::string           &formats,
                         MPI_Comm                     communicator);
  } // namespace Vtk
} // namespace Kerf

#endif
