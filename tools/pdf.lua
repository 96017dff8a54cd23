-- Pandoc filter: turns the marks that pdf_pages.py leaves into calls of pdf.typ.

function Div(div)
  local call = div.attributes.call
  if call then
    div.content:insert(1, pandoc.RawBlock("typst", "#" .. call .. "["))
    div.content:insert(pandoc.RawBlock("typst", "]"))
  end
  return div.content
end

function Span(span)
  local anchor = span.attributes.anchor
  return anchor and pandoc.RawInline("typst", "#[#metadata(none)<" .. anchor .. ">];") or nil
end

-- Pandoc would name each heading, and many chapters have a heading in common.
function Header(header)
  header.identifier = ""
  return header
end
