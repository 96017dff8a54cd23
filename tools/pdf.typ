// The layout of the PDF. tools/pdf.py appends the book's text.

#let about = json(bytes(sys.inputs.about))
#let blue = rgb("#005a8e")
#let grey = luma(95)

#set document(title: about.title, author: about.author, date: datetime.today())
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 10.5pt, lang: "en", region: "GB")
#set par(justify: true, leading: 0.6em, spacing: 0.95em)
#set page(paper: "a4", margin: (x: 2.4cm, y: 2.5cm))
#show link: set text(fill: blue)

#show heading: set text(fill: blue, hyphenate: false)
#show heading: set par(justify: false)
#show heading.where(level: 1): it => block(below: 0.8em, text(11pt, grey, tracking: 0.08em, upper(it.body)))
#show heading.where(level: 2): set text(22pt)
#show heading.where(level: 2): set block(above: 0.5em, below: 0.9em)
#show heading.where(level: 3): set text(14pt)
#show heading.where(level: 3): set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 4): set text(11.5pt)

// Pandoc writes |x| with spaces, which Typst would keep.
#show math.equation: it => { show "|": math.class.with("normal"); it }

#show raw.where(block: true): it => block(
  width: 100%, fill: luma(246), inset: 6pt, radius: 2pt,
  { set par(justify: false); set text(7.4pt); it },
)

// Pandoc puts each table into a figure, which must be free to run over pages.
#show figure.where(kind: table): set block(breakable: true)
#set table(inset: (x: 5pt, y: 3.5pt), stroke: (_, y) => (bottom: 0.3pt + luma(190)))
#set table.cell(breakable: false)
#set table.hline(stroke: 0.7pt)
#show table: set text(9pt)
#show table: set par(justify: false)
#show table: set align(left)
#show table.cell.where(y: 0): strong
#show terms.item: it => {
  block(sticky: true, below: 0.6em, { set par(justify: false); strong(it.term) })
  pad(left: 1.2em, it.description)
}

#let horizontalrule = line(length: 100%, stroke: 0.3pt + grey)
#let new-page(_) = pagebreak(weak: true)
#let lead(body) = block(sticky: true, strong(body))
#let fine-print(body) = text(9pt, body)
#let aside(body) = block(width: 100%, inset: 8pt, radius: 2pt, stroke: 0.5pt + luma(180), body)
#let card(colour, body) = block(width: 100%, inset: (left: 8pt, y: 2pt), above: 1.2em, stroke: (left: 2.5pt + rgb(colour)), {
  set par(justify: false, spacing: 0.7em)
  text(10pt, body)
})

#let picture(file, alt, caption) = block(breakable: false, above: 1.2em, below: 1.4em, width: 100%, {
  layout(page => {
    let natural = measure(image(file, width: 0.92 * page.width))
    let shrink = calc.min(1, 19cm / natural.height)
    align(center, image(file, alt: alt, width: shrink * natural.width))
  })
  text(9pt, caption)
})

// An equation keeps its paper's number, and shrinks if it is wider than the page.
#let numbered(number, body) = layout(page => {
  let mark = if number != "" [#h(1em) (#number)]
  let room = page.width - measure(mark).width
  let width = measure(body).width
  let fitted = if width > room { scale(room / width * 100%, reflow: true, box(width: width, body)) } else { body }
  grid(columns: (1fr, auto), align: (center + horizon, horizon), fitted, mark)
})

#page(align(horizon, {
  set par(justify: false)
  text(30pt, blue, weight: "bold", hyphenate: false, about.title)
  v(1em)
  line(length: 100%, stroke: 1.5pt + blue)
  v(1em)
  text(14pt)[#about.author, #about.year]
  parbreak()
  text(11pt, about.edition)
  v(6em)
  text(grey)[
    #about.licence

    This is the whole book as it stands on its site, where some figures have sliders. Code that only
    draws a figure is left to the notebooks, and how each claim was tested is printed once, in the ledger.
  ]
}))

#set page(numbering: "1", header: context {
  let chapters = query(heading.where(level: 2)).filter(it => it.location().page() <= here().page())
  if chapters != () and chapters.last().location().page() < here().page() {
    align(right, text(9pt, grey, emph(chapters.last().body)))
  }
})

#text(22pt, blue, weight: "bold")[Contents]
#columns(2, {
  set par(justify: false)
  show link: set text(fill: black)
  show outline.entry: it => {
    if it.level == 1 { block(above: 1.6em, sticky: true, text(9pt, grey, upper(it.body()))) }
    else if it.level == 2 { block(above: 0.9em, strong(it)) }
    else { text(9.5pt, it) }
  }
  outline(title: none, depth: 3, indent: level => calc.max(0, level - 1) * 0.8em)
})

