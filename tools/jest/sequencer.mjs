import JestSequencer from '@jest/test-sequencer';

/** The longest files, longest first. Started last, one of them would run on while the other workers are idle. */
const LONGEST = [
  'install.test',
  'cluster.test',
  'embedded.test',
  'faults.test',
  'commands.test',
  'calibration.test',
  'dashboard/pages.test',
  'dashboard/actions.test',
  'dashboard/frame.test',
  'model.module.test',
];

function rankOf({ path }) {
  const rank = LONGEST.findIndex((name) => path.endsWith(`/${name}.ts`));
  if (rank >= 0) return rank;
  return LONGEST.length + (/system-tests|\.module\.test/.test(path) ? 0 : 1);
}

/** Jest goes by the times of its last run, which a fresh clone does not have. */
export default class LongestFirst extends JestSequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}
