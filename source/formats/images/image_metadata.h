#ifndef kerf_formats_images_image_metadata_h
#define kerf_formats_images_image_metadata_h

#include <kerf/base/exceptions.h>
#include <kerf/formats/images/image.h>

#include <deque>

namespace Kerf
{
  /**
   * All that an image file says beside its voxels: its attributes, tags or
   * header lines.
   *
   * A reader adds every entry that it meets, and then asks for the entries that
   * it understands. complete() prints the entries that were followed. It warns
   * of each entry that nobody asked for, if that may bear on the image's shape,
   * size, unit or axes. So a reader cannot drop an entry by not knowing it.
   */
  class ImageMetadata
  {
  public:
    enum class State
    {
      unread,

      /** The entry has shaped the image, and is printed. */
      followed,

      /**
       * The entry only says how the voxels are stored, or has no bearing, or
       * has a warning of its own.
       */
      settled
    };

    /** One thing that a file says beside its voxels. */
    struct Entry
    {
      /** The #place is a line of a header, or an object within the file. */
      std::string name, value, place;

      /** If the format fixes more than the #name says, a name that says it all,
       * such as "spacing xyz". */
      std::string meaning = {};

      State state = State::unread;

      /**
       * Whether the entry may describe something other than the image, and so
       * is never followed.
       */
      bool is_remote = false;

      /**
       * Whether the entry gets a warning if it stays unread, whatever its name.
       */
      bool is_suspect = false;

      /** Such as 'spacing' = '1 1 2' (line 5). */
      std::string
      describe() const;
    };

    using Names = std::vector<std::string>;

    explicit ImageMetadata(const std::filesystem::path &path)
      : file(path.string())
    {
    }

    Entry &
    add(const std::string &name,
        const std::string &value,
        const std::string &place = "");

    /** Add each line of a comment or other free @p text. */
    void
    add_text(const std::string &text, const std::string &place);

    /** The first entry with the first of the @p names that the file has, or
     * null. Names are compared by plain_entry_name(). */
    Entry *
    find(const Names &names);

    /** find() an entry that will shape the image. */
    Entry *
    follow(const Names &names);

    /** find() an entry, and settle it. */
    Entry *
    take(const Names &names);

    /** take() an entry that the format demands. */
    Entry &
    require(const std::string &name);

    /** Settle all entries with these @p names. If a @p value is given, they
     * must have that too. */
    void
    dismiss(const Names &names, const std::optional<std::string> &value = {});

    /** The value of an @p entry that must be @p n finite numbers. */
    std::vector<double>
    numbers(const Entry &entry, std::size_t n) const;

    /** The value of an @p entry that must be @p n whole numbers from @p min to
     * @p max. */
    std::vector<double>
    integers(const Entry &entry, std::size_t n, double min, double max) const;

    /** An error that names the #file, as notes and warnings do too. */
    template <typename... Parts>
    Error
    file_error(const Parts &...cause) const
    {
      return input_error(file, ": ", cause...);
    }

    template <typename... Parts>
    Error
    error(const Entry &entry, const Parts &...cause) const
    {
      return file_error(entry.describe(), ' ', cause...);
    }

    template <typename... Parts>
    void
    note(const Parts &...text)
    {
      notes.push_back(concatenate(file, ": ", text...));
    }

    template <typename... Parts>
    void
    warn(const Parts &...text)
    {
      warnings.push_back(concatenate(file, ": ", text...));
    }

    /** A warning that lapses if the user sets the voxel size. */
    void
    doubt_voxel_size(const std::string &text);

    /** The @p image with the voxel size, the notes and the warnings. */
    Image
    complete(Image image) const;

    const std::string file;

    /** All entries, in the order of their precedence. */
    std::deque<Entry> entries;

    /** The values for Image::voxel_size and Image::voxel_size_fault. */
    std::optional<std::array<double, 3>> voxel_size;
    std::string                          voxel_size_fault;

  private:
    Entry *
    mark(const Names &names, State state);

    std::vector<std::string> notes, warnings;
  };

  /** Whether a @p warning is one of ImageMetadata::doubt_voxel_size(). */
  bool
  doubts_voxel_size(const std::string &warning);
} // namespace Kerf

#endif
