// What was issued and what came in: JMA's bulletins and senjo's, the inputs, and the standing cautions.
const BULLETINS_IN_THE_OPEN = 6;

function bulletinEntry(time, subject, text) {
  const title = [make("time", {}, when(time)), " ", make("span", { lang: "ja" }, subject)];
  return fold(`${time} ${subject}`, title, make("pre", { lang: "ja" }, text));
}

function newestInTheOpen(entries) {
  const older = entries.slice(BULLETINS_IN_THE_OPEN);
  if (isPrinting || !older.length) return entries;
  return [entries.slice(0, BULLETINS_IN_THE_OPEN), fold("earlier", _("{n} earlier", { n: older.length }), older)];
}

function showBulletins() {
  const { bulletins, leftOut, jma } = page;
  update(
    "bulletins",
    heading(_("senjo's bulletins of the past day (in Japanese)")),
    newestInTheOpen(bulletins.map((each) => bulletinEntry(each.issued_at, each.subject, each.text))),
    leftOut > 0 && aside(_("{n} more are left out.", { n: leftOut })),
    !bulletins.length && aside(_("There are none.")),
  );
  const subject = (each) => (each.is_withdrawal ? _("Withdrawn: {title}", { title: each.title }) : each.title);
  update("jma", (jma.is_fetched || jma.bulletins.length > 0) && [
    heading([_("JMA's own rainband bulletins (in Japanese)"), " ", make("b", { class: "tag jma" }, _("Issued by JMA"))]),
    newestInTheOpen(jma.bulletins.map((each) => bulletinEntry(each.issued_at, subject(each), each.text))),
    !jma.bulletins.length && aside(_("None has come in the past day. That does not prove that JMA has issued none.")),
  ]);
}

function inputRow({ key, title, time, due }) {
  const name = (!address.isEnglish && title) || term(key);
  if (!time) return row(name, make("b", { class: "late" }, _("⚠ not received")));
  const isLate = isOverdue({ time, due });
  return row(name, [`${when(time)} ${_("({age})", { age: age(time) })} `, isLate && make("b", { class: "late" }, _("⚠ overdue"))]);
}

function showInputs() {
  const rejection = (note) => {
    const cause = (!address.isEnglish && note.cause_ja) || note.cause;
    const remedy = (!address.isEnglish && note.remedy_ja) || note.remedy;
    return aside(_("Rejected at {time}: {file}: {cause}", { time: when(note.rejected_at), file: note.file, cause }), make("br", {}), remedy);
  };
  update("inputs", page.inputs.length + page.rejections.length > 0 && [
    heading(_("Input data")),
    page.inputs.length > 0 && table([_("Input data"), _("Newest received")], page.inputs.map(inputRow)),
    page.rejections.map(rejection),
  ]);
}

function showCautions() {
  const cautions = [
    _("An ellipse marks only roughly where the rain is. Disasters happen outside it too."),
    _("The danger does not end when an ellipse disappears, and it may come and go."),
    _("Rain that never meets the rainband criteria can still cause a disaster. Don't wait for a bulletin: follow JMA's risk maps and your local government."),
    _("Forecasts can be wrong."),
    _("Borders and rain are smoothed from the 1 km and 5 km meshes. Derived from JMA's data."),
  ];
  update("cautions", heading(_("Cautions")), make("ul", {}, cautions.map((text) => make("li", {}, text))));
}
