// Shows one of the ANSWERS, which the Python package looked up when the site was built.
const form = document.getElementById("picker");
const { cell, form: kind, degree, symmetry } = form.elements;
const part = (id) => document.getElementById(id);
const LABELS = { txt: "Text", c: "C and C++", fortran: "Fortran", julia: "Julia" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Only a pyramid has all the forms. Its first is the safe one, as mass is on the other cells.
function offerForms() {
  for (const option of kind.options) {
    option.hidden = option.disabled = !ANSWERS[`${cell.value}/${option.value}/1/none`];
  }
  if (kind.selectedOptions[0].disabled) kind.value = "mass";
}

function offerDegrees(wanted) {
  const degrees = [];
  while (ANSWERS[`${cell.value}/${kind.value}/${degrees.length + 1}/none`]) {
    degrees.push(new Option(degrees.length + 1));
  }
  degree.replaceChildren(...degrees);
  degree.value = Math.min(wanted, degrees.length);
  part("degree-label").textContent = kind.value === "total" ? "Degree" : "Element degree";
}

function bar(name, count, longest, className) {
  const fill = element("span", { className });
  fill.style.width = `${(80 * count) / longest}%`;
  return [element("dt", {}, name), element("dd", {}, fill, String(count))];
}

function show() {
  const key = [cell, kind, degree, symmetry].map((choice) => choice.value).join("/");
  const { address, title, points, gauss, saving, published, python, downloads } = ANSWERS[key];
  const longest = Math.max(points, gauss, published);
  part("name").textContent = title;
  part("points").textContent = points;
  part("saving").textContent =
    (points > 1 ? "points" : "point") + (points < gauss ? `, ${saving} fewer than Gauss` : "");
  part("bars").replaceChildren(
    ...bar("This rule", points, longest, "ours"),
    ...(published ? bar("Published", published, longest, "") : []),
    ...bar("Gauss", gauss, longest, ""),
  );
  part("figure").hidden = !downloads;
  if (downloads) {
    Object.assign(part("picture"), { src: `${address}/picture.svg`, alt: `The points: ${title}` });
  }
  part("files").replaceChildren(
    ...Object.keys(downloads ? LABELS : {}).map((name) =>
      element("a", { href: `${address}/${downloads[name]}`, download: "" }, LABELS[name]),
    ),
  );
  part("page").href = `${address}/index.html`;
  part("python").textContent = python;
  part("answer").hidden = part("python").hidden = false;
  return key;
}

function showAddress() {
  const key = location.hash.slice(1);
  let wanted = degree.value || 4;
  if (Object.hasOwn(ANSWERS, key)) {
    [cell.value, kind.value, wanted, symmetry.value] = key.split("/");
  }
  offerForms();
  offerDegrees(wanted);
  show();
}

form.addEventListener("change", (event) => {
  if (event.target === cell && kind.value === "mass") kind.value = "all";
  offerForms();
  if (event.target !== degree) offerDegrees(degree.value);
  history.replaceState(null, "", `#${show()}`);
});
window.addEventListener("hashchange", showAddress);
showAddress();
