"""Drives the hands-on mode of a viewer by pointer, and reads the held rule off the stage."""

import numpy as np

import cecm_core as cecm
from tests.browser.screen import Screen

RECORD_EVENTS = """() => {
  window.heard = []
  for (const type of ["hand-rule", "hand-moved", "hand-resisted", "exactness-chosen"])
    addEventListener(`cecm-${type}`, ({detail: {viewer, ...detail}}) => heard.push({type, ...detail}))
}"""


class Hands(Screen):
    def take_up(self, step):
        """Turn the mode on at a step, and record the page's events from then on."""
        self.wait().go_to(step)
        self.page.evaluate(RECORD_EVENTS)
        self.find(".hand-toggle").click()
        self.until("({viewer}) => viewer.moment.held")
        return self.wait()

    def caught_up(self):
        """Until the rule has followed the pointer as far as it can."""
        self.until("({viewer}) => viewer.hands.hand && (viewer.hands.hand.gesture?.done ?? true)")
        return self

    def held(self):
        """The ids, and the rule."""
        marks = self.root.evaluate("({viewer}) => viewer.moment.marks")
        rule = cecm.Rule([mark["position"] for mark in marks], [mark["weight"] for mark in marks])
        return np.array([mark["id"] for mark in marks]), rule

    def heard(self, kind):
        return [event for event in self.page.evaluate("heard") if event["type"] == kind]

    def grab(self, start, across, down):
        """Press at a place in the window, move by these pixels, and keep holding."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + across, start[1] + down, steps=3)
        self.caught_up()

    def let_go(self):
        self.page.mouse.up()
        self.until("({viewer}) => !viewer.hands.hand.gesture")

    def knob(self):
        box = self.find(".hand-knob").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def pull_down(self, point_id):
        """Pull a point's weight all the way down, and say whether the point went."""
        place = self.locate(point_id)
        if self.dim == 1:
            axis = self.root.evaluate("({viewer}) => viewer.stage.screen.project([0], 0)[1]")
            self.grab(place, 0, axis - place[1] + 30)
        else:
            if self.root.evaluate("({viewer}) => viewer.selected") != point_id:
                self.page.mouse.click(*place)
            self.grab(self.knob(), 0, 90)
        self.let_go()
        return point_id not in self.held()[0]

    def eliminate_down_to(self, count):
        """Pull out the lightest point that will go, again and again. A pull that is resisted is undone."""
        while len((held := self.held())[0]) > count:
            for point_id in held[0][np.argsort(held[1].weights)].tolist():
                if self.pull_down(point_id):
                    break
                if not np.array_equal(self.held()[1].weights, held[1].weights):
                    self.find(".hand-undo").click()
            else:
                raise AssertionError(f"none of {len(held[0])} points would go")
        return self.held()[1]
