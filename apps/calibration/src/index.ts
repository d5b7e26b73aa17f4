import type { Service } from '@umbra/service';
import { calibrationConsumer } from './calibration.consumer';
import { CalibrationModule } from './calibration.module';
import { refit } from './refit';
import { catchUp, programsBehind } from './refits';

/** Writes each field-test item's journal from ended sessions, folds it in jobs, and appends the posteriors. */
export const calibration: Service = {
  name: 'calibration',
  module: CalibrationModule,
  consumers: [calibrationConsumer],
  async rebuild(sql) {
    for (const program of await programsBehind(sql))
      await catchUp(sql, program, (task) => Promise.resolve(refit(task)));
  },
};
