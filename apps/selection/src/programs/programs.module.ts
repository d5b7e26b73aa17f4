import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { SolverModule } from '../solver/solver.module';
import { LiveInputsService } from './live-inputs.service';
import { ProgramCatalogue } from './program-catalogue.service';
import { ProgramPreloader } from './program-preloader.service';

/** The published programs, and what the other services have last said about them. */
@Module({
  imports: [SessionsModule, SolverModule],
  providers: [ProgramCatalogue, LiveInputsService, ProgramPreloader],
  exports: [ProgramCatalogue, LiveInputsService],
})
export class ProgramsModule {}
