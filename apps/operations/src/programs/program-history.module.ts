import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { FieldTestEstimate } from '@umbra/read-models';
import { BankStateService } from './bank-state.service';
import { ProgramHistoryService } from './program-history.service';

@Module({
  imports: [TypeOrmModule.forFeature([FieldTestEstimate])],
  providers: [ProgramHistoryService, BankStateService],
  exports: [ProgramHistoryService, BankStateService],
})
export class ProgramHistoryModule {}
