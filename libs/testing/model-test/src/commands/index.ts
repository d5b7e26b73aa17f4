import type { Command } from '../step';
import { adminCommands } from './admin';
import { bankCommands } from './banks';
import { batteryCommands } from './batteries';
import { catCommands } from './cat';
import { dataReviewCommands } from './data-review';
import { deliveryCommands } from './delivery';
import { incidentCommands } from './incidents';
import { programCommands } from './programs';
import { recalibrationCommands } from './recalibrations';
import { reportCommands } from './reports';
import { resultCommands } from './results';
import { roomCommands } from './rooms';

/** Every command, by its route. A route that changes state must be here, or a test fails. */
export const COMMANDS: readonly Command[] = [
  ...deliveryCommands,
  ...incidentCommands,
  ...roomCommands,
  ...resultCommands,
  ...reportCommands,
  ...programCommands,
  ...dataReviewCommands,
  ...recalibrationCommands,
  ...bankCommands,
  ...batteryCommands,
  ...catCommands,
  ...adminCommands,
];

/** The routes other than GET that change no program, session or result. */
export const ROUTES_LEFT_OUT = [
  // These try out files that are not published.
  'POST /v1/checks',
  'POST /v1/simulations',
  // These only exchange one credential for another.
  'POST /v1/sign-ins',
  'POST /v1/sign-ins/oidc',
  'POST /v1/sign-ins/oidc/finish',
  'POST /ims/cat/v1p0/token',
  // This revokes only a key that one of those has made.
  'POST /v1/sign-outs',
];
