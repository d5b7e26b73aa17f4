import type { Service } from '@umbra/service';
import { exposureConsumer } from './exposure.consumer';

/** Folds warm-ups and ended sessions into counts, and appends the eligibility that follows. */
export const exposure: Service = { name: 'exposure', consumers: [exposureConsumer] };
