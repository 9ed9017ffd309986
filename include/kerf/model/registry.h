#ifndef kerf_model_registry_h
#define kerf_model_registry_h

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/model/declarations.h>

#include <map>
#include <memory>
#include <optional>
#include <type_traits>

namespace Kerf
{
  /** What all choices have in common that a single file can add to Kerf. */
  class Extension
  {
  public:
    virtual ~Extension() = default;

    /**
     * Parameters of its own, which join the subsection in which it is chosen.
     */
    virtual std::vector<Declaration>
    parameters() const
    {
      return {};
    }

    /** The name, as users type it. */
    std::string name;

    /** A sentence or two for the parameter reference. */
    std::string documentation;
  };

  /**
   * The extensions of one @p Kind: all Nitsche variants, all preconditioners,
   * all kinds of shape, and so on. It is filled by Registration objects before
   * main() starts, and is read-only from its first use on.
   *
   * An extension's key is its position in all(). Those that have an enumerator
   * of <tt>Kind::Key</tt> stand at its position, and the others follow.
   */
  template <typename Kind>
  class Registry
  {
  public:
    using Key = typename Kind::Key;

    static void
    add(std::unique_ptr<const Kind> extension, const std::optional<Key> key)
    {
      Entries &known = entries();
      if (known.is_closed)
        throw Error(ExitStatus::failure,
                    quote(extension->name) +
                      " is registered too late. Define its Registration "
                      "outside any function.");
      known.by_key.emplace(key ? static_cast<unsigned int>(*key) : no_key,
                           std::move(extension));
    }

    static const std::vector<const Kind *> &
    all()
    {
      static const std::vector<const Kind *> list = close();
      return list;
    }

    static const Kind &
    get(const Key key)
    {
      return *all().at(static_cast<std::size_t>(key));
    }

    static std::vector<std::string>
    names()
    {
      std::vector<std::string> result;
      for (const Kind *const extension : all())
        result.push_back(extension->name);
      return result;
    }

  private:
    static constexpr unsigned int no_key = static_cast<unsigned int>(-1);

    /** What has been registered so far. */
    struct Entries
    {
      std::multimap<unsigned int, std::unique_ptr<const Kind>> by_key;
      bool is_closed = false;
    };

    static Entries &
    entries()
    {
      static Entries known;
      return known;
    }

    /**
     * End the registration, and list the extensions by key. Faults are reported
     * here, since nothing can catch them before main().
     */
    static std::vector<const Kind *>
    close()
    {
      std::vector<const Kind *> list;
      std::vector<std::string>  taken;
      for (const auto &[key, extension] : entries().by_key)
        {
          if (find_name(plain_choice(extension->name), taken) ||
              (key != no_key && key != list.size()))
            throw Error(
              ExitStatus::failure,
              quote(extension->name) +
                " is registered under a name or a key that is taken.");
          taken.push_back(plain_choice(extension->name));
          list.push_back(extension.get());
        }
      if (std::is_enum_v<Key> && entries().by_key.count(0) == 0)
        throw Error(ExitStatus::failure,
                    "Kerf's own methods are not registered. Link the program "
                    "by kerf_link(), or with --whole-archive.");
      entries().is_closed = true;
      return list;
    }
  };

  /**
   * An object of this type, at namespace scope, offers @p Class to users:
   *
   *     const Registration<MyVariant> mine("my variant", "What it does.");
   */
  template <typename Class>
  struct Registration
  {
    Registration(const std::string                       &name,
                 const std::string                       &documentation,
                 const std::optional<typename Class::Key> key = {})
    {
      auto extension           = std::make_unique<Class>();
      extension->name          = name;
      extension->documentation = documentation;
      Registry<typename Class::Kind>::add(std::move(extension), key);
    }
  };
} // namespace Kerf

#endif
