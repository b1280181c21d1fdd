import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dumpNumber, intervalAt, stepsBetween } from '../../../models/subsurface/schedule.js';

const timingOf = (changes) => ({ start: 0, stop: 8, step: 1, baseUnit: 1, dumpInterval: 0, startCount: 0, ...changes });
const cycleOf = (lengths, repeat = -1) => ({
  name: 'c',
  repeat,
  intervals: lengths.map((length) => ({ name: 'v', length })),
});
const ends = (timing, cycles = []) =>
  [...stepsBetween({ timing, cycleGroups: [cycles] }, timing.start, timing.stop)].map(({ end }) => end);

test('steps land on dumps, switches and the stop, with no sliver from rounding', () => {
  expect(ends(timingOf({ step: 3, dumpInterval: 5, stop: 9 }))).toEqual([3, 5, 8, 9]);
  expect(ends(timingOf({ step: 2, stop: 9 }), [cycleOf([3, 3])])).toEqual([2, 3, 5, 6, 8, 9]);
  expect(ends(timingOf({ step: 0.1, stop: 1 }))).toHaveLength(10);
});

test('a step that begins on a switch can pass over the next', () => {
  expect(ends(timingOf({ step: 2, stop: 5 }), [cycleOf([1, 1])])).toEqual([1, 3, 5]);
});

test('a cycle begins at the start time, switches late within a unit, and ends on its last interval', () => {
  const at = (cycle, timing, times) => times.map((time) => intervalAt(cycle, timingOf(timing), time));
  expect(at(cycleOf([1, 2]), { start: 5 }, [6, 7, 8, 9])).toEqual([0, 1, 1, 0]);
  expect(at(cycleOf([1, 1]), {}, [0.5, 1, 1.5, 2, 2.5, 3])).toEqual([0, 0, 0, 1, 1, 0]);
  expect(at(cycleOf([1, 1], 2), {}, [3, 4, 5])).toEqual([0, 1, 1]);
});

test('dumps are numbered from the start count', () => {
  const numbers = (timing) => [1, 2, 3, 4, 5].map((n) => dumpNumber(timingOf(timing), n, () => n) ?? '-').join(' ');
  expect(numbers({ dumpInterval: 2, startCount: 7 })).toBe('- 8 - 9 -');
  expect(numbers({ dumpInterval: -3 })).toBe('1 - - 2 -');
  expect(numbers({ dumpInterval: -3, startCount: 5 })).toBe('- 6 - - 7');
  expect(numbers({})).toBe('- - - - -');
});

test('cutting a run at the end of a step leaves its steps as they were', () => {
  const units = fc.integer({ min: 1, max: 6 });
  fc.assert(
    fc.property(units, units, fc.array(units, { minLength: 1, maxLength: 3 }), fc.nat(), (step, dump, lengths, cut) => {
      const timing = timingOf({ baseUnit: 0.1, step: step * 0.05, dumpInterval: dump * 0.1, start: 0.3, stop: 3.3 });
      const steps = (from, to) => [...stepsBetween({ timing, cycleGroups: [[cycleOf(lengths)]] }, from, to)];
      const whole = steps(0.3, 3.3);
      const { end } = whole[cut % whole.length];
      expect(whole.reduce((sum, { length }) => sum + length, 0)).toBeCloseTo(3, 12);
      expect([...steps(0.3, end), ...steps(end, 3.3)].map(({ length }) => length)).toEqual(
        whole.map(({ length }) => (length === timing.step ? length : expect.closeTo(length, 12))),
      );
    }),
    { seed: 1, numRuns: 60 },
  );
});
