import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { Database, listBanks } from '@umbra/event-store';
import {
  ApiRequest,
  Caller,
  CallerKey,
  coversProgram,
  Serves,
  ServesAction,
  type Action,
  type ActionOf,
  type ApiKey,
  type KeyLimits,
} from '@umbra/service';
import { BankForecastService } from './bank-forecast.service';
import { BankItemsService } from './bank-items.service';
import { HistoryImportService } from './history-import.service';
import type { BankItem } from './item-history';
import { ItemHistoryService } from './item-history.service';
import { RetirementService } from './retirement.service';

@Controller()
export class BanksController {
  constructor(
    private readonly database: Database,
    private readonly items: BankItemsService,
    private readonly histories: ItemHistoryService,
    private readonly forecasts: BankForecastService,
    private readonly retirements: RetirementService,
    private readonly imports: HistoryImportService,
  ) {}

  @Serves(routes.listBanks)
  async list(@CallerKey() key: ApiKey): Promise<Output<typeof routes.listBanks>> {
    const banks = (await listBanks(this.database)).map(({ id, programs }) => ({
      id,
      programs: programs.filter((program) => coversProgram(key, program)),
    }));
    return { banks: banks.filter(({ programs }) => programs.length > 0) };
  }

  @Serves(routes.listBankItems)
  async listItems(
    @ApiRequest() { params, query }: Input<typeof routes.listBankItems>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.listBankItems>> {
    const bank = await this.items.requireBank(params.id, key);
    const all = await this.items.list(bank, key);
    const items = all.filter(({ status }) => status === (query.status ?? status));
    if (!query.history) return { items };
    const histories = await this.histories.read(bank, key);
    return { items: items.map((item) => ({ ...item, history: histories.get(item.itemId) ?? [] })) };
  }

  @Serves(routes.getBankItem)
  getItem(
    @ApiRequest() { params }: Input<typeof routes.getBankItem>,
    @CallerKey() key: ApiKey,
  ): Promise<BankItem> {
    return this.itemOf(params, key);
  }

  @Serves(routes.getBankForecast)
  async forecast(
    @ApiRequest() { params }: Input<typeof routes.getBankForecast>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.getBankForecast>> {
    return this.forecasts.of(await this.items.requireBank(params.id, key), key);
  }

  @ServesAction(routes.retireItem)
  retire(
    @ApiRequest() { params, body }: Input<typeof routes.retireItem>,
    @Caller() by: string,
  ): ActionOf<typeof routes.retireItem> {
    return this.answeringWithItem(
      params,
      this.retirements.retirement(params.id, params.itemId, { ...body, by }),
    );
  }

  @ServesAction(routes.liftRetirement)
  lift(
    @ApiRequest() { params, body }: Input<typeof routes.liftRetirement>,
    @Caller() by: string,
  ): ActionOf<typeof routes.liftRetirement> {
    return this.answeringWithItem(
      params,
      this.retirements.lifting(params.id, params.itemId, { ...body, by }),
    );
  }

  @ServesAction(routes.importBankHistory)
  importHistory(
    @ApiRequest() { params, body }: Input<typeof routes.importBankHistory>,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.importBankHistory>> {
    return this.imports.action(params.id, body, by);
  }

  private answeringWithItem(
    params: { id: string; itemId: string },
    action: Action<void>,
  ): ActionOf<typeof routes.retireItem> {
    return {
      dryRun: () => action.dryRun(),
      carryOut: (precondition) => action.carryOut(precondition).then(() => this.itemOf(params, {})),
    };
  }

  private async itemOf(
    { id, itemId }: { id: string; itemId: string },
    key: KeyLimits,
  ): Promise<BankItem> {
    const bank = await this.items.requireBank(id, key);
    const item = await this.items.get(bank, itemId, key);
    return { ...item, history: (await this.histories.read(bank, key, itemId)).get(itemId) ?? [] };
  }
}
