import type { Monitor } from './monitor';
import { itemChangeMonitor } from './monitors/item-change.monitor';
import { personFitMonitor } from './monitors/person-fit.monitor';
import { preknowledgeMonitor } from './monitors/preknowledge.monitor';
import { rapidRespondingMonitor } from './monitors/rapid-responding.monitor';
import { speedMonitor } from './monitors/speed.monitor';
import { speedednessMonitor } from './monitors/speededness.monitor';
import { timePatternMonitor } from './monitors/time-pattern.monitor';

/**
 * The monitors of the security service, `umbra simulate` and `umbra analyze`. A session or an item
 * has one alert at a time, so when several monitors detect something, the first in this list wins.
 */
export const MONITORS: readonly Monitor[] = [
  speedednessMonitor,
  rapidRespondingMonitor,
  preknowledgeMonitor,
  speedMonitor,
  timePatternMonitor,
  personFitMonitor,
  itemChangeMonitor,
];
