import {
  clippedSeconds,
  currentTimeParameters,
  emptyTimeParameters,
  learnTimeParameters,
  type TimedResponse,
} from '@umbra/timing';
import { analyseTest, groupKeysOf } from './analyse-test';
import type { Detection, ExamineeDetection, Finding } from './finding';
import { StateById, type EndedTest, type Monitor, type MonitorState } from './monitor';
import { MonitorRegistry } from './monitor-registry';
import type { MonitoredVersion } from './monitored-version';
import { initialExamineePopulation } from './population';
import type { ObservedResponse } from './residuals';
import type { ItemAlerts, SavedItem, SavedProgram } from './saved-state';

export interface ScoredResponse extends TimedResponse {
  readonly score: number;
}

export interface TestResponses {
  readonly session: string;
  /** The examinee's label for each grouping variable. */
  readonly groups?: Readonly<Record<string, string>>;
  /** The responses to operational items, in order. */
  readonly responses: readonly ScoredResponse[];
}

/**
 * Runs the registered monitors over one program's responses and tests. It holds their state and
 * the estimates that they share, and sees to it that a session or an item has one alert at a time.
 *
 * `observeResponse` and `observeTest` only propose findings. The caller passes those that it wants
 * to `openAlert`, so that a rebuild of the state can leave out what was never raised.
 */
export class SecurityMonitors {
  readonly timeParameters = emptyTimeParameters();
  readonly population = initialExamineePopulation();
  private endedTests = 0;
  private readonly itemAlerts = new Map<string, ItemAlerts>();
  /** The running sessions that have an alert, and those that will be left out when they end. */
  private readonly alertedSessions = new Set<string>();
  private readonly excludedSessions = new Set<string>();
  private readonly waitingDetections = new Map<string, ExamineeDetection>();
  private readonly running: readonly { monitor: Monitor; state: MonitorState }[];

  constructor({ monitors }: MonitorRegistry = new MonitorRegistry()) {
    this.running = monitors.map((monitor) => ({
      monitor,
      state: {
        program: monitor.programState?.initial(),
        items: new StateById(monitor.itemState),
        sessions: new StateById(monitor.sessionState),
      },
    }));
  }

  /** Takes in a whole recorded test, and returns the findings whose alerts it opened. */
  addTest(version: MonitoredVersion, test: TestResponses): Finding[] {
    const opened: Finding[] = [];
    for (const [k, response] of test.responses.entries())
      for (const finding of this.observeResponse(version, test.session, {
        ...response,
        position: k + 1,
      }))
        if (this.openAlert(finding)) opened.push(finding);
    for (const finding of this.observeTest(version, test))
      if (this.openAlert(finding)) opened.push(finding);
    this.endSession(test.session);
    return opened;
  }

  observeResponse(
    version: MonitoredVersion,
    session: string,
    { itemId, position, score, seconds }: ScoredResponse & { readonly position: number },
    timeParameters = currentTimeParameters(this.timeParameters, itemId),
  ): Finding[] {
    const { speedVariance } = this.timeParameters;
    const response = {
      version,
      session,
      itemId,
      position,
      score,
      seconds,
      timeParameters,
      speedVariance,
    };
    const findings: Finding[] = [];
    for (const { monitor, state } of this.running) {
      const detection = monitor.onResponse?.(response, state);
      if (!detection) continue;
      if (detection.waitsForEnd) {
        this.waitingDetections.set(session, detection);
        continue;
      }
      if (detection.excludesTest) this.excludedSessions.add(session);
      findings.push(this.findingOf(detection, session));
    }
    return findings.filter((finding) => this.isWanted(finding, version));
  }

  /** Call `endSession` once the findings' alerts have been opened. */
  observeTest(version: MonitoredVersion, { session, groups, responses }: TestResponses): Finding[] {
    this.endedTests++;
    if (this.excludedSessions.has(session)) return [];
    const observed = responses.map((response) => this.observed(version, response));
    const analysis = observed.length > 0 ? analyseTest(version, observed, this.population) : null;
    const findings: Finding[] = [];
    const wanted = (): Finding[] => findings.filter((finding) => this.isWanted(finding, version));

    const waiting = this.waitingDetections.get(session);
    if (waiting && !analysis?.hurriedEnding) {
      findings.push(this.findingOf(waiting, session));
      if (waiting.excludesTest) return wanted();
    }
    if (!analysis) return wanted();

    const test: EndedTest = {
      ...analysis,
      version,
      session,
      testsBefore: this.endedTests - 1,
      groupKeys: groupKeysOf(groups),
      hasOpenAlert: (itemId) => Boolean(this.itemAlerts.get(itemId)?.open),
    };
    for (const { monitor, state } of this.running)
      for (const detection of monitor.onTestEnded?.(test, state) ?? [])
        findings.push(this.findingOf(detection, session));
    // It is the session's alert only if the hurried ending has raised none.
    if (waiting && analysis.hurriedEnding) findings.push(this.findingOf(waiting, session));
    analysis.addToPopulation();
    learnTimeParameters(this.timeParameters, test.trustedResponses);
    return wanted();
  }

  endSession(session: string): void {
    this.alertedSessions.delete(session);
    this.excludedSessions.delete(session);
    this.waitingDetections.delete(session);
    for (const { state } of this.running) state.sessions.delete(session);
  }

  /** Returns false, and changes nothing, if the session or the item has an alert already. */
  openAlert(finding: Finding): boolean {
    if (this.hasAlert(finding)) return false;
    if (finding.subject === 'examinee') this.alertedSessions.add(finding.session);
    else {
      const { itemId, episode, kind, makesItemSuspect = false } = finding;
      this.itemAlerts.set(itemId, { episodes: episode, open: { kind, makesItemSuspect } });
    }
    return true;
  }

  /**
   * Counts an item alert from the log that these monitors did not find, because the monitor that
   * raised it has been changed or removed. Otherwise the item's next alert would reuse its id.
   */
  adoptItemAlert(itemId: string, episode: number, kind: string): void {
    if (episode > (this.itemAlerts.get(itemId)?.episodes ?? 0))
      this.itemAlerts.set(itemId, { episodes: episode, open: { kind, makesItemSuspect: false } });
  }

  /** Staff have dismissed the item's alert with this `episode`, or have released the item. */
  closeItemAlert(itemId: string, episode?: number): void {
    const alerts = this.itemAlerts.get(itemId);
    if (!alerts?.open || (episode !== undefined && episode !== alerts.episodes)) return;
    const { kind } = alerts.open;
    alerts.open = null;
    for (const { monitor, state } of this.running) {
      if (monitor.onItemAlertClosed) monitor.onItemAlertClosed(itemId, state);
      else if (monitor.kinds.includes(kind)) state.items.delete(itemId);
    }
  }

  /** Staff have corrected the item, so the evidence from its earlier scores must raise no alert. An open alert stays. */
  correctItem(itemId: string): void {
    for (const { monitor, state } of this.running) {
      if (monitor.onItemCorrected) monitor.onItemCorrected(itemId, state);
      else state.items.delete(itemId);
    }
  }

  /** The state of a monitor, if it is registered. */
  stateOf<Program, Item, Session>(
    wanted: Monitor<string, Program, Item, Session>,
  ): MonitorState<Program, Item, Session> | undefined {
    const found = this.running.find(({ monitor }) => monitor.name === wanted.name);
    return found?.state as MonitorState<Program, Item, Session> | undefined;
  }

  saveProgram(): SavedProgram {
    const { tests, speedVariance } = this.timeParameters;
    return {
      endedTests: this.endedTests,
      speed: { tests, speedVariance },
      population: this.population,
      alertedSessions: [...this.alertedSessions],
      excludedSessions: [...this.excludedSessions],
      waitingDetections: [...this.waitingDetections],
      monitors: Object.fromEntries(
        this.running.map(({ monitor, state }) => [
          monitor.name,
          { program: state.program, sessions: [...state.sessions] },
        ]),
      ),
    };
  }

  restoreProgram(saved: SavedProgram): void {
    this.endedTests = saved.endedTests;
    Object.assign(this.timeParameters, saved.speed);
    Object.assign(this.population, saved.population);
    for (const session of saved.alertedSessions) this.alertedSessions.add(session);
    for (const session of saved.excludedSessions) this.excludedSessions.add(session);
    for (const waiting of saved.waitingDetections) this.waitingDetections.set(...waiting);
    for (const { monitor, state } of this.running) {
      const { program, sessions } = saved.monitors[monitor.name];
      state.program = program;
      for (const [session, value] of sessions) state.sessions.set(session, value);
    }
  }

  saveItem(itemId: string): SavedItem {
    const monitors: SavedItem['monitors'] = {};
    for (const { monitor, state } of this.running)
      if (state.items.has(itemId)) monitors[monitor.name] = state.items.get(itemId);
    return {
      alerts: this.itemAlerts.get(itemId),
      timeParameters: this.timeParameters.fixed.get(itemId),
      logTimeSums: this.timeParameters.learning.get(itemId),
      monitors,
    };
  }

  restoreItem(itemId: string, { alerts, timeParameters, logTimeSums, monitors }: SavedItem): void {
    if (alerts) this.itemAlerts.set(itemId, alerts);
    if (timeParameters) this.timeParameters.fixed.set(itemId, timeParameters);
    if (logTimeSums) this.timeParameters.learning.set(itemId, logTimeSums);
    for (const { monitor, state } of this.running)
      if (monitors[monitor.name] !== undefined) state.items.set(itemId, monitors[monitor.name]);
  }

  private observed(
    { positions }: MonitoredVersion,
    { itemId, score, seconds }: ScoredResponse,
  ): ObservedResponse {
    const item = positions.get(itemId);
    if (item === undefined) throw new RangeError(`The pool has no item "${itemId}".`);
    const parameters = this.timeParameters.fixed.get(itemId);
    return {
      itemId,
      item,
      score,
      seconds,
      time: seconds && parameters ? clippedSeconds(this.timeParameters, parameters, seconds) : null,
      suspect: this.itemAlerts.get(itemId)?.open?.makesItemSuspect ?? false,
    };
  }

  private findingOf(detection: Detection, session: string): Finding {
    const afterTests = this.endedTests;
    if (detection.itemId === undefined)
      return { ...detection, subject: 'examinee', session, afterTests };
    return {
      ...detection,
      subject: 'item',
      episode: (this.itemAlerts.get(detection.itemId)?.episodes ?? 0) + 1,
      since: detection.since ?? { session, tests: afterTests - 1 },
      afterTests,
    };
  }

  /** An `honestFlagRate` of 0 turns off all alerts on examinees. */
  private isWanted(finding: Finding, { settings }: MonitoredVersion): boolean {
    if (finding.subject === 'examinee' && settings.security.honestFlagRate === 0) return false;
    return !this.hasAlert(finding);
  }

  private hasAlert(finding: Finding): boolean {
    return finding.subject === 'item'
      ? Boolean(this.itemAlerts.get(finding.itemId)?.open)
      : this.alertedSessions.has(finding.session);
  }
}
