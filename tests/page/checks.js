// Runs in a page that holds each report in a frame. It uses them as a reader would, and prints what is amiss.
"use strict";

function reader(frame) {
  const view = frame.contentWindow;
  const all = (selector) => [...view.document.querySelectorAll(selector)];
  return {
    view,
    all,
    texts: (selector) => all(selector).map((node) => node.textContent.trim()),
    press: (...keys) => keys.forEach((key) =>
      view.document.body.dispatchEvent(new view.KeyboardEvent("keydown", { key, bubbles: true }))),
  };
}

function same(actual, expected) {
  const [a, e] = [actual, expected].map((value) => JSON.stringify(value));
  if (a !== e) throw new Error(`${a} is not ${e}`);
}

function touches(dot, box) {
  const [a, b] = [dot, box].map((node) => node.getBoundingClientRect());
  return a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;
}

const CHECKS = {
  interfering({ all, texts, press }) {
    same(texts(".lane"), ["A", "B"]);
    same(all(".move").map((move) => move.parentNode.cellIndex), [1, 2]);
    same(texts("output"), ["step 2 of 2"]);
    same(texts(".turned .pill"), ["false"]);
    same(texts(".changed"), ["x = 0 → 1"]);
    same(texts("#failure-source .here")[0].includes("HEDDLE_HOLDS(s.seen[0] == s.x + 1)"), true);
    press("ArrowLeft");
    same(texts("[aria-current] th"), ["1"]);
    same(texts(".assertions .pill"), ["true"]);
    same(texts(".variables code").slice(0, 2), ["x = 0", "seen[0] = 0 → 1"]);
    same(texts("#step-source .here")[0].endsWith('self.at("load");'), true);
    press("Home", "ArrowLeft");
    same(texts("[aria-current] th"), ["start"]);
    press("n", "n");
    same(texts("output"), ["step 2 of 2"]);
    all(".move")[0].click();
    same(texts("output"), ["step 1 of 2"]);
  },

  circling({ texts, press }) {
    same(texts(".in-cycle:not(.cycle-mark) th"), ["2", "3"]);
    same(texts(".cycle-mark")[1], "↻ and so on from step 2, for ever");
    press("m");
    same(texts("[aria-current] th"), ["2"]);
  },

  racing({ all, texts, press }) {
    const [moves, dots] = [all(".marked"), all(".link circle")];
    same(new Set(moves.map((move) => move.parentNode.cellIndex)).size, 2);
    same(dots.map((dot, i) => touches(dot, moves[i])), [true, true]);
    same(texts(".source .here").some((line) => line.endsWith("++counter;")), true);
    press("Home", "m");
    same(all("[aria-current] .marked")[0] === moves[0], true);
  },

  counting({ all, texts, press }) {
    same(texts("output"), ["step 25,000 of 25,000"]);
    same(all("tbody tr").length < 1000, true);
    press("Home");
    same(texts("[aria-current] th"), ["5000"]);
    same(texts(".variables code").includes("x = 5000"), true);
  },

  awkward({ view, all, texts }) {
    same(view.hacked, undefined);
    same([all("script").length, all("img").length], [2, 0]);
    same(texts(".lane")[0].startsWith("../</script><script>window.hacked=1</script><!--\"']]>&|```{0} é日本"), true);
    same(texts("#step-source div").some((line) => line.endsWith("// </script><b>")), true);
  },

  passing({ all, texts }) {
    same(texts("header .pill"), ["passed"]);
    same(all(".lanes").length, 0);
  },

  campaign({ all, texts, press }) {
    same(texts(".targets .name"), ["two_causes", "meant_but_right", "meant_and_wrong", "wide"]);
    same(texts(".targets .pill"), ["failed", "did not fail", "failed as meant", "passed"]);
    same(all(".chart .curve")[0].getBBox().height > 50, true);
    same([all(".found").length, all(".found.meant").length], [3, 1]);
    all(".targets button")[1].click();
    same(texts(".cause h2"), ["the postcondition is false: s.x == 6"]);
    press("]");
    same(texts(".cause h2"), ["the postcondition is false: s.x == 2"]);
  },
};

addEventListener("load", () => {
  const lines = Object.entries(CHECKS).map(([name, check]) => {
    const frame = document.getElementById(name);
    try {
      check(reader(frame));
      same(frame.contentWindow.performance.getEntriesByType("resource"), []);
      return `ok ${name}`;
    } catch (error) {
      return `FAIL ${name}: ${error.stack}`;
    }
  });
  document.body.textContent = `\n${lines.join("\n")}\n`;
});
