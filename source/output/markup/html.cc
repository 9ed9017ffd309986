#include "output/markup/html.h"

#include <kerf/base/exceptions.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

namespace Kerf
{
  namespace Html
  {
    namespace
    {
      constexpr const char *style = R"(
.kerf { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 66em; margin: auto; padding: 1em 1.5em 3em; overflow-wrap: anywhere }
.kerf h1 { font-size: 1.6em; margin-bottom: 0 }
.kerf h2 { font-size: 1.25em; margin-top: 1.8em; border-bottom: 1px solid #c9d0d9 }
.kerf h3 { font-size: 1em; margin: 1.4em 0 .3em }
.kerf .aside, .kerf figcaption { color: #566070; font-size: .9em }
.kerf .failure, .kerf .warning { padding: .5em .8em; margin: .5em 0; white-space: pre-line;
  border-left: 4px solid #c98a00; background: #fff7e0 }
.kerf .failure { border-color: #b3261e; background: #fdecea }
.kerf .table { overflow-x: auto; margin: .5em 0 1em }
.kerf table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
.kerf th, .kerf td { padding: .2em .6em; text-align: right; border-bottom: 1px solid #e3e7ec }
.kerf td { white-space: nowrap }
.kerf th { vertical-align: bottom; border-color: #8b95a3 }
.kerf th:first-child, .kerf td:first-child { text-align: left; padding-left: 0 }
.kerf .figures { display: flex; flex-wrap: wrap; gap: 1.2em }
.kerf figure { margin: .5em 0; flex: 0 1 20em }
.kerf figure.plot { flex-basis: 30.6em }
.kerf img { display: block; width: 100%; image-rendering: pixelated; outline: 1px solid #c9d0d9 }
.kerf svg { width: 100%; font-size: 12px }
.kerf .bar { height: .7em; margin-top: .5em }
.kerf .ends { display: flex; justify-content: space-between; font-size: .9em }
.kerf .swatch { display: inline-block; margin: .2em 1em 0 0; font-size: .9em }
.kerf .swatch i { display: inline-block; width: .8em; height: .8em; margin-right: .35em;
  outline: 1px solid #c9d0d9 }
)";
    } // namespace

    std::string
    escaped(const std::string &text)
    {
      std::string result;
      for (const char c : text)
        if (std::string_view("&<>\"'").find(c) != std::string_view::npos)
          result += concatenate("&#", int(c), ';');
        else
          result += c;
      return result;
    }

    std::string
    element(const std::string &tag, const std::string &content)
    {
      return concatenate(
        '<', tag, '>', content, "</", tag.substr(0, tag.find(' ')), '>');
    }

    std::string
    text_element(const std::string &tag, const std::string &text)
    {
      return element(tag, escaped(text));
    }

    std::string
    number(const std::optional<double> value, const int n_digits)
    {
      if (!value || !std::isfinite(*value))
        return "";
      const bool is_whole =
        *value == std::round(*value) && std::abs(*value) < 1e10;
      return concatenate(std::setprecision(is_whole ? 10 : n_digits),
                         *value + 0.);
    }

    std::string
    table(const std::vector<std::string>              &header,
          const std::vector<std::vector<std::string>> &rows)
    {
      std::vector<std::size_t> columns;
      for (std::size_t c = 0; c < header.size(); ++c)
        if (std::any_of(rows.begin(), rows.end(), [c](const auto &row) {
              return !row.at(c).empty();
            }))
          columns.push_back(c);
      if (columns.size() < 2)
        return "";

      const auto line = [&](const char *const               tag,
                            const std::vector<std::string> &texts) {
        std::string cells;
        for (const std::size_t c : columns)
          cells += text_element(tag, texts[c]);
        return element("tr", cells) + '\n';
      };
      std::string content = line("th", header);
      for (const std::vector<std::string> &row : rows)
        content += line("td", row);
      return element("div class=table", element("table", content));
    }

    std::string
    page(const std::string &title_text, const std::string &content)
    {
      return concatenate(
        "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
        "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
        "<meta http-equiv=Content-Security-Policy content=\"default-src "
        "'none'; "
        "img-src data:; style-src 'unsafe-inline'\">\n",
        text_element("title", title_text),
        element("style", style),
        '\n',
        element("main class=kerf", content),
        "\n</html>\n");
    }

    unsigned int
    distinct_colour(const std::size_t index)
    {
      constexpr std::array<unsigned int, 8> first = {{0x0072b2,
                                                      0xe69f00,
                                                      0x009e73,
                                                      0xcc79a7,
                                                      0x56b4e9,
                                                      0xd55e00,
                                                      0xf0e442,
                                                      0x000000}};
      return index < first.size() ? first[index] :
                                    (index * 0x9e3779b1U >> 8) & 0xffffff;
    }

    std::string
    colour_code(const unsigned int colour)
    {
      return concatenate(
        '#', std::hex, std::setfill('0'), std::setw(6), colour);
    }

    std::string
    swatch(const unsigned int colour, const std::string &text)
    {
      return element(
        "span class=swatch",
        element("i style=\"background:" + colour_code(colour) + '"', "") +
          escaped(text));
    }
  } // namespace Html
} // namespace Kerf
