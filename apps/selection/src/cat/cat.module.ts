import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramsModule } from '../programs/programs.module';
import { DeliveryModule } from '../sessions/delivery.module';
import { CatController } from './cat.controller';
import { SectionsService } from './sections.service';
import { TokenController } from './token.controller';

/** The 1EdTech Computer Adaptive Testing API, which platforms such as TAO speak. */
@Module({
  imports: [DeliveryModule, ProgramsModule, SessionsModule],
  controllers: [CatController, TokenController],
  providers: [SectionsService],
})
export class CatModule {}
