import { setTimeout } from 'node:timers/promises';
import type { Output, routes } from '@umbra/api';
import { eventually, type DeliveryPlatform } from '@umbra/service-testing';
import type { Files } from '@umbra/testing';
import { csvFile, currentFiles, rowsIn } from './files';

export const BANK = 'reading';
const WAIT_SECONDS = 600;
/** The flags for which the committee rejects an item. */
const GRAVE_FLAGS = ['low-a', 'low-correlation'];

type BankItem = Output<typeof routes.listBankItems>['items'][number];
export type Parameters = NonNullable<NonNullable<BankItem['history']>[number]['parameters']>;

/** What a program's staff do in the course of a year, all through the API. */
export class Staff {
  constructor(private readonly platform: DeliveryPlatform) {}

  async send<Body>(method: string, path: string, request?: object): Promise<Body> {
    const { status, body } = await this.platform.send<Body>(method, `/v1/${path}`, request);
    if (status >= 400) throw new Error(`${method} ${path} got ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  async bankItems(): Promise<BankItem[]> {
    return (await this.send<Output<typeof routes.listBankItems>>('GET', `banks/${BANK}/items`))
      .items;
  }

  async setOpen(program: string, open: boolean): Promise<void> {
    await this.send('PUT', `programs/${program}/availability`, {
      open,
      reason: 'The pools rotate.',
    });
  }

  /** Returns once the version is live. */
  async upload(method: string, program: string, path: string, files: Files): Promise<void> {
    const form = new FormData();
    for (const { name, bytes } of files) form.append(name, new Blob([Buffer.from(bytes)]), name);
    await this.awaitVersion(program, await this.send(method, `programs/${program}${path}`, form));
  }

  /** Waits until the consumers have read every test, and calibration has published what follows. */
  async awaitConsumers(program: string): Promise<void> {
    for (let last = ''; ; await setTimeout(4000)) {
      const { services } = await this.send<Output<typeof routes.getStatus>>('GET', 'status');
      const now = JSON.stringify(await this.send('GET', `programs/${program}/field-test`));
      if (now === last && services.every(({ lagEvents }) => !lagEvents)) return;
      last = now;
    }
  }

  /**
   * The committee sends back what calibration has found miskeyed, rejects what has a grave flag, and
   * accepts the rest. Then all that can go is promoted, and what was sent back starts a new round.
   */
  async reviewAndPromote(
    program: string,
  ): Promise<Record<'sentBack' | 'rejected' | 'promoted' | 'collecting', string[]>> {
    const path = `programs/${program}/field-test`;
    const { items } = await this.send<Output<typeof routes.getReviewTable>>(
      'GET',
      `${path}/review`,
    );
    const done = items.filter(
      ({ status, review }) => !review && ['calibrated', 'retracted'].includes(status),
    );
    const decide = async (
      decision: string,
      holds: (item: (typeof done)[number]) => boolean,
    ): Promise<string[]> => {
      const chosen = done.filter(holds);
      for (const item of chosen) done.splice(done.indexOf(item), 1);
      const itemIds = chosen.map(({ itemId }) => itemId);
      if (itemIds.length > 0)
        await this.send('POST', `${path}/reviews`, {
          itemIds,
          decision,
          reason: "The committee's meeting.",
        });
      return itemIds;
    };
    const sentBack = await decide(
      'sent-back',
      ({ statistics }) => (statistics?.correlation ?? 0) < -0.15,
    );
    const rejected = await decide(
      'rejected',
      ({ status, flags }) =>
        status === 'retracted' || flags.some((flag) => GRAVE_FLAGS.includes(flag)),
    );
    await decide('accepted', () => true);

    const promotion = await this.platform.send<Output<typeof routes.promote>>(
      'POST',
      `/v1/${path}/promotions`,
      {},
    );
    // It is refused while every set is still collecting.
    if (promotion.status !== 422) await this.awaitVersion(program, promotion.body);
    if (sentBack.length > 0)
      await this.awaitVersion(
        program,
        await this.send('POST', `${path}/rounds`, { itemIds: sentBack }),
      );
    const collecting = items.flatMap(({ itemId, status, n }) =>
      status === 'collecting' ? `${itemId} (${n})` : [],
    );
    return { sentBack, rejected, collecting, promoted: promotion.body.itemIds ?? [] };
  }

  /** Adds items of one pool to another, with their passages and with the parameters that the bank has for them. */
  async copyItems(itemIds: readonly string[], from: string, to: string): Promise<void> {
    const [source, target] = [
      await currentFiles(this.platform, from),
      await currentFiles(this.platform, to),
    ];
    const added = rowsIn(source, 'itemattrib.csv').filter(({ ID }) => itemIds.includes(ID));
    const attributes = [...rowsIn(target, 'itemattrib.csv'), ...added];
    const stimuli = rowsIn(source, 'stimattrib.csv').filter(({ STID }) =>
      added.some((item) => item.STID === STID),
    );
    const parameters = await this.newestParameters();
    const pool = attributes.map(({ ID }) => {
      const { a, b } = parameters.get(ID) as Parameters;
      const columns = [a, ...b].map((value, k) => [`PAR${k + 1}`, String(value)] as const);
      return { ID, MODEL: b.length > 1 ? 'GPC' : '2PL', ...Object.fromEntries(columns) };
    });
    const changed = [
      csvFile('itempool.csv', pool),
      csvFile('itemattrib.csv', attributes),
      csvFile('stimattrib.csv', [...rowsIn(target, 'stimattrib.csv'), ...stimuli]),
    ];
    // Standard errors and draws follow the pool's layout, and this program does not use them.
    const kept = target.filter(({ name }) => !/^item(pool|draws|attrib)|^stimattrib/.test(name));
    await this.upload('PUT', to, '', [...kept, ...changed]);
  }

  async newestParameters(): Promise<Map<string, Parameters>> {
    return new Map(
      (await this.bankItems()).flatMap(({ itemId, history = [] }) => {
        const parameters = history.findLast((entry) => entry.parameters)?.parameters;
        return parameters ? [[itemId, parameters] as const] : [];
      }),
    );
  }

  /** Gives the items that have drifted, which get their new parameters. */
  async recalibrate(program: string, from: Date): Promise<string[]> {
    const path = `programs/${program}/recalibrations`;
    const { id } = await this.send<{ id: string }>('POST', path, { from: from.toISOString() });
    await eventually(async () => {
      const { status } = await this.send<Output<typeof routes.getRecalibration>>(
        'GET',
        `${path}/${id}`,
      );
      if (status !== 'done') throw new Error(`The recalibration is ${status}.`);
    }, WAIT_SECONDS);
    const reason = 'Some items have drifted.';
    const { version, itemIds } = await this.send<Output<typeof routes.publishRecalibration>>(
      'POST',
      `${path}/${id}/versions`,
      { reason },
    );
    await eventually(
      () => this.send('PUT', `programs/${program}/current-version`, { version, reason }),
      WAIT_SECONDS,
    );
    return itemIds;
  }

  async itemsWithAlerts(program: string): Promise<string[]> {
    const { alerts } = await this.send<Output<typeof routes.listAlerts>>(
      'GET',
      `programs/${program}/alerts?subject=item&limit=1000`,
    );
    return alerts.map(({ subjectId }) => subjectId);
  }

  private awaitVersion(program: string, { version }: { version: number }): Promise<void> {
    return eventually(async () => {
      const found = await this.send<Output<typeof routes.getProgram>>('GET', `programs/${program}`);
      if (found.liveVersion !== version)
        throw new Error(`Version ${version} is not live: ${JSON.stringify(found)}`);
    }, WAIT_SECONDS);
  }
}
