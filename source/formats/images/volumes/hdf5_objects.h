#ifndef kerf_formats_images_volumes_hdf5_objects_h
#define kerf_formats_images_volumes_hdf5_objects_h

#include <hdf5.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace Kerf
{
  /**
   * What reading an unknown file needs of the HDF5 library. deal.II's wrapper
   * neither lists a file's content nor checks for failure in a release build.
   */
  namespace Hdf5
  {
    /** An identifier that closes itself. It is negative after a failure. */
    class Object
    {
    public:
      Object(const hid_t id, herr_t (*const close)(hid_t))
        : id(id)
        , close(close)
      {
      }

      ~Object()
      {
        if (id >= 0)
          close(id);
      }

      Object(const Object &) = delete;
      Object &
      operator=(const Object &) = delete;

      operator hid_t() const
      {
        return id;
      }

    private:
      const hid_t id;
      herr_t (*const close)(hid_t);
    };

    /** The cause of the failure of the last call. */
    std::string
    last_complaint();

    /** The paths of all that the @p file itself holds. */
    std::vector<std::string>
    list_links(const Object &file);

    Object
    open_dataset(const Object &file, const std::string &name);

    /** The length of each axis. Empty if the @p dataset could not be opened. */
    std::vector<hsize_t>
    shape(const Object &dataset);

    /**
     * Whether a @p type holds numbers. h5py stores booleans as an enumeration,
     * and PyTables as a byte of bits. Both count.
     */
    bool
    is_numeric(const Object &type);

    /** The names and values of the attributes of the @p owner. A list is joined
     * by commas, and what is neither text nor a few numbers is "a list". */
    std::vector<std::pair<std::string, std::string>>
    attributes(const Object &file, const std::string &owner);

    /**
     * The value of a @p dataset as a text, in the form of attributes(), if the
     * dataset is small or has one axis.
     */
    std::optional<std::string>
    short_value(const Object &dataset);

    /** All values of a @p dataset of numbers, or none if reading fails. */
    std::vector<double>
    read_numbers(const Object &dataset);

    /** For each axis of a dataset the path of its dimension scale, or "". There
     * are none if it has no scales. */
    std::vector<std::string>
    dimension_scales(const Object &file, const std::string &dataset);

    /** Let the library read the LZF compression of h5py. */
    void
    offer_lzf();
  } // namespace Hdf5
} // namespace Kerf

#endif
